#pragma once

#include "data/store.hpp"
#include "runtime/reporter.hpp"

namespace kccd::detail {

/// What fit() does. Without a grid, cross-validation tries no variance above 10^highest_decade.
Result analyze(const Store& store, const FitOptions& options, Reporter& reporter,
               std::optional<int> highest_decade = {});

}  // namespace kccd::detail
