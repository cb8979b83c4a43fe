#pragma once

#include "inference/refit.hpp"
#include "inference/setup.hpp"

namespace kccd::detail {

/// With fewer subjects than this to a fold, the best variance is mostly chance.
constexpr std::size_t kSubjectsToAFold = 5;

/// Sets whichever variances of the problem the options leave open, by held-out log-likelihood, and
/// may move its start. Adds the curve and any warnings to `result`.
void cross_validate(Solver& solver, const Resampler& resampler, const FitOptions& options,
                    std::optional<int> highest_decade, Reporter& reporter, Setup& setup,
                    Result& result);

}  // namespace kccd::detail
