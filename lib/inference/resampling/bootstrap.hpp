#pragma once

#include "inference/resampling/refit.hpp"

namespace kccd::detail {

/// R's type 7 quantile of sorted values, which may be infinite.
double quantile(const std::vector<double>& sorted, double probability);

/// Adds intervals, shares, the count of failures and warnings to `result`.
void bootstrap(Solver& solver, const Estimation& parent, const Resampler& resampler, int replicates,
               Reporter& reporter, Result& result);

}  // namespace kccd::detail
