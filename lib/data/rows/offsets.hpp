#pragma once

#include "data/store.hpp"

namespace kccd::detail {

/// A real column far from zero, such as a date, loses its information to rounding. Where a model
/// has strata, this returns a table with such columns centred within them, which leaves the
/// likelihood as it is. With an intercept that would change its meaning, so the table only says how
/// far the columns are, and one that is too far is refused. Null where there is nothing to do.
std::unique_ptr<const Store> allow_for_offsets(const Store& store, int threads);

}  // namespace kccd::detail
