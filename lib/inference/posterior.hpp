#pragma once

#include "inference/estimation.hpp"

namespace kccd::detail {

/// What chains have found of the posterior.
struct SampledPosterior {
  /// Absent where there was nothing to sample.
  std::optional<Sampling> sampling;
  /// For each entry of theta. Those without a finite estimate have none.
  std::vector<std::shared_ptr<Posterior>> marginals;
  double rounding_error = 0;
};

/// Runs chains from a fit that has converged, for as long as `options` ask. Covariates without a
/// finite estimate stay as that fit has them: left out, or at their limit.
SampledPosterior sample_posterior(Solver& solver, const Estimation& fit, const FitOptions& options,
                                  Reporter& reporter);

/// Gives the rows their posterior, its limits, and their false discovery rates, and warns.
void record_posterior(SampledPosterior posterior, Result& result);

}  // namespace kccd::detail
