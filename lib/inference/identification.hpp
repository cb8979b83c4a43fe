#pragma once

// What the information matrix says about the covariates that no prior holds.

#include <string>
#include <vector>

#include "engines/problem.hpp"
#include "engines/tiled/likelihood.hpp"
#include "kccd/result.hpp"

namespace kccd::detail {

struct Screening {
  /// ok, constant or aliased. Of an aliased set, the last in the order of covariates is marked.
  std::vector<Status> status;
  /// Each estimate's variance at beta = 0.
  std::vector<double> variance;
  std::vector<std::string> warnings;
};

Screening screen(Likelihood& likelihood, const Problem& problem);

struct Uncertainty {
  /// The diagonal of the inverse of minus the Hessian of the log posterior, and Newton's step.
  /// Both are zero for a covariate that is penalized or fixed.
  std::vector<double> variance;
  std::vector<double> step;
  /// Whether the Hessian covered every covariate that is free to move.
  bool complete = false;
};

Uncertainty uncertainty(Likelihood& likelihood, const Problem& problem, const Solution& solution);

}  // namespace kccd::detail
