#pragma once

#include <string>
#include <vector>

#include "kccd/result.hpp"
#include "likelihood/likelihood.hpp"
#include "solver/problem/problem.hpp"

namespace kccd::detail {

/// A covariate that no prior holds, and that the likelihood cannot tell from those before it.
struct Alias {
  std::size_t covariate;
  /// constant or aliased
  Status status;
  /// For the first few that are aliased: with which others.
  std::string explanation;
};

/// From the information at zero. Of an aliased set, the last in the order of covariates is named.
std::vector<Alias> find_aliases(Likelihood& likelihood, const Problem& problem);

}  // namespace kccd::detail
