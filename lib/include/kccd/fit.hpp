#pragma once

#include <future>
#include <string>

#include "kccd/dataset.hpp"
#include "kccd/options.hpp"
#include "kccd/progress.hpp"
#include "kccd/read.hpp"
#include "kccd/result.hpp"

namespace kccd {

/// The whole analysis: cross-validation, the fit, profiles and the bootstrap, as `options` ask.
/// A fit that fails numerically returns, and says so in Result::converged and each status.
Result fit(const Dataset& data, const FitOptions& options = {},
           const ProgressCallback& progress = {});

/// Throws what fit() would throw for these options on any data, without reading any.
void check_options(const FitOptions& options);

/// Starts the GPU on another thread if, by the size of the file, its fit will run there. Keep the
/// result while the file is read, since its destructor waits. fit() does not need this call.
[[nodiscard]] std::future<void> prepare_backend(const std::string& path, const ReadOptions& reading,
                                                const FitOptions& options);

}  // namespace kccd
