#pragma once

#include "inference/refit.hpp"

namespace kccd::detail {

/// Sets whichever variances of `problem` the options leave open, by held-out log-likelihood.
/// Adds the curve and any warnings to `result`.
void cross_validate(Solver& solver, const Resampler& resampler, const FitOptions& options,
                    Reporter& reporter, Problem& problem, Result& result);

}  // namespace kccd::detail
