#pragma once

#include <map>
#include <memory>

#include "engines/observed.hpp"
#include "engines/problem.hpp"

namespace kccd::detail {

/// Directions along which the likelihood rises without end, as the rates of some eras vanish.
struct Separation {
  /// The covariates that they move: to Inf or -Inf, or NaN if they do not all agree.
  std::map<std::size_t, double> infinite;
  /// The table without those eras. Its likelihood is the limit, and has a finite maximum. Null if
  /// there are no such directions.
  std::unique_ptr<const EraTable> limit;
  /// False if over kDenseLimit covariates would have had to be looked at together.
  bool decided = true;
};

/// Among the covariates that no prior holds, none of which may be aliased. It is decided by where
/// the events fall, and involves no fit.
Separation find_separation(const EraTable& table, const Weights& weights, const Problem& problem);

}  // namespace kccd::detail
