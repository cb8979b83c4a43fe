#pragma once

#include "data/store.hpp"
#include "inference/estimation/fit_purpose.hpp"
#include "runtime/reporter.hpp"

namespace kccd::detail {

/// fit(), for options that have been checked.
Result analyze(const Store& store, const FitOptions& options, Reporter& reporter,
               FitPurpose purpose);

}  // namespace kccd::detail
