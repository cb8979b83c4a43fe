#pragma once

#include "inference/estimation/estimation.hpp"
#include "inference/sampler/mixture_sampler.hpp"

namespace kccd::detail {

/// Gives `limits` to each row with a finite estimate. They take no pass over the data, unless the
/// fit has left no curvature that holds.
void add_limits(Solver& whole, const Estimation& fit, Result& result);
/// Gives each row that has the mixture its limits, and the estimate that goes with them.
void add_mixture_limits(Solver& solver, const Estimation& fit,
                        const mixture::Covariates& covariates, const MixtureSampler& sampler,
                        Result& result);

}  // namespace kccd::detail
