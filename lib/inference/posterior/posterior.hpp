#pragma once

#include "inference/estimation/estimation.hpp"
#include "inference/estimation/fit_purpose.hpp"
#include "inference/sampler/sampler.hpp"

namespace kccd::detail {

/// What chains have found of the posterior.
struct SampledPosterior {
  /// Absent where there was nothing to sample.
  std::optional<Sampling> sampling;
  /// For each entry of theta. Those without a finite estimate have none.
  std::vector<std::shared_ptr<Posterior>> marginals;
  double rounding_error = 0;
  /// The covariates that get a false discovery rate, and those that have a prior.
  std::vector<std::size_t> rated;
  std::vector<std::uint8_t> penalized;
};

/// Runs chains from a fit that has converged, for as long as `options` ask. Covariates without a
/// finite estimate stay as that fit has them: left out, or at their limit.
SampledPosterior sample_posterior(Solver& solver, const Estimation& fit, const FitOptions& options,
                                  Reporter& reporter);

/// The same with a sampler that has not moved yet.
SampledPosterior run_chains(Sampler& sampler, const Solver& solver, const Estimation& fit,
                            const FitOptions& options, FitPurpose purpose, Reporter& reporter);

/// Gives the rows their posterior, its limits if they have no prior, and their false discovery
/// rates, and warns.
void record_posterior(SampledPosterior posterior, FitPurpose purpose, Result& result);

}  // namespace kccd::detail
