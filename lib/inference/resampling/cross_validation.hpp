#pragma once

#include "inference/estimation/setup.hpp"
#include "inference/resampling/refit.hpp"
#include "inference/resampling/resampling.hpp"

namespace kccd::detail {

/// With fewer subjects than this to a fold, the best variance is mostly chance.
constexpr std::size_t kSubjectsToAFold = 5;

/// Sets whichever variances of the problem the options leave open, by held-out log-likelihood, and
/// may move its start. Folds split the rows that count several people. Adds the curve and any
/// warnings to `result`.
void cross_validate(Solver& whole, const FitOptions& options, std::optional<int> highest_decade,
                    Reporter& reporter, Setup& setup, Result& result);

}  // namespace kccd::detail
