#pragma once

#include "data/store.hpp"
#include "runtime/reporter.hpp"

namespace kccd::detail {

/// Where a study's fits differ from a user's own.
struct Conduct {
  /// Without a grid, cross-validation tries no variance above ten to this power.
  std::optional<int> highest_decade;
  /// Whether a fit without a prior gets profile limits unasked, where they are cheap.
  bool profiles_unasked = false;
};

/// What fit() does, once the options are checked.
Result analyze(const Store& store, const FitOptions& options, Reporter& reporter,
               const Conduct& conduct = {});

}  // namespace kccd::detail
