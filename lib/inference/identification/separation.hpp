#pragma once

#include <map>
#include <memory>

#include "data/weights.hpp"
#include "solver/problem/problem.hpp"

namespace kccd::detail {

/// Directions along which the likelihood rises without end, as some of its terms vanish.
struct Separation {
  /// The covariates that they move: to Inf or -Inf, or NaN if they do not all agree.
  std::map<std::size_t, double> infinite;
  /// The data without those terms. Their likelihood is the limit, and has a finite maximum. Null if
  /// there are no such directions.
  std::unique_ptr<const Store> limit;
  /// False if over kDenseLimit covariates would have had to be looked at together.
  bool decided = true;
};

/// Among the covariates that no prior holds, none of which may be aliased. It is decided by where
/// the events fall, and involves no fit.
Separation find_separation(const Store& store, const Weights& weights, const Problem& problem);

}  // namespace kccd::detail
