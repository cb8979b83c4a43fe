#pragma once

// Which of the covariates that no prior holds have a finite estimate.

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "kccd/result.hpp"
#include "solver/solver.hpp"

namespace kccd::detail {

struct Identification {
  /// With enough covariates fixed at zero to leave one finite optimum.
  Problem problem;
  std::vector<Status> status;
  /// For each infinite covariate: Inf, -Inf, or NaN where the data give it no direction.
  std::map<std::size_t, double> infinite;
  /// With such covariates: a solver for the limit of the likelihood, on which `problem` is posed.
  std::shared_ptr<Solver> limit;
  /// False if it could not be decided whether all estimates are finite.
  bool decided = true;
  std::vector<std::string> warnings;

  Solver& solver(Solver& whole) const { return limit ? *limit : whole; }
  /// The problem on the whole table, in which infinite covariates are free again.
  Problem without_aliases() const {
    Problem whole = problem;
    for (const auto& entry : infinite) whole.fixed[entry.first] = 0;
    return whole;
  }
};

Identification identify(Solver& solver, const Problem& problem);

}  // namespace kccd::detail
