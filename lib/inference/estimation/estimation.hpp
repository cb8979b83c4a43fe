#pragma once

#include <optional>

#include "inference/identification/identification.hpp"

namespace kccd::detail {

/// A solution, and what each of its numbers is worth.
struct Estimation : Identification {
  Solution solution;
  /// A model that holds there, for fits nearby, unless the fit took exact steps.
  std::optional<Curvature> curvature;

  /// theta[j] as it is reported: NaN or infinite where the status says so.
  double estimate(std::size_t j) const;
};

/// What is wanted of the covariates that no prior holds, besides their estimates.
enum class Errors { none, standard, with_covariance };

Estimation estimate(Solver& solver, const Problem& problem, std::vector<double> start,
                    Errors errors = Errors::none);
/// The same, of a problem that has been identified with the solver's present weights.
Estimation estimate(Solver& solver, Identification identified, std::vector<double> start,
                    Errors errors);

}  // namespace kccd::detail
