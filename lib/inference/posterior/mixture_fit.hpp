#pragma once

#include "inference/posterior/posterior.hpp"

namespace kccd::detail {

/// Goes from a fit under the mixture's stand-in, which has converged and is in `result`, to the
/// mixture's own estimates and limits. Returns the posterior, if the options ask for draws. The
/// `profiled` covariates without a prior keep the estimates that go with their profiles.
std::optional<SampledPosterior> fit_mixture(Solver& solver, const Estimation& fit,
                                            const std::vector<std::size_t>& profiled,
                                            FitPurpose purpose, Reporter& reporter, Result& result);

}  // namespace kccd::detail
