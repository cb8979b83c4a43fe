#pragma once

#include "kccd/dataset.hpp"
#include "kccd/options.hpp"
#include "kccd/progress.hpp"
#include "kccd/result.hpp"

namespace kccd {

/// The whole analysis: cross-validation, the fit, profiles and the bootstrap, as `options` ask.
/// A fit that fails numerically returns, and says so in Result::converged and each status.
Result fit(const Dataset& data, const FitOptions& options = {},
           const ProgressCallback& progress = {});

/// Throws what fit() would throw for these options on any data, without reading any.
void check_options(const FitOptions& options);

}  // namespace kccd
