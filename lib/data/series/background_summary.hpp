#pragma once

#include "data/series/background_table.hpp"

namespace kccd::detail {

/// Sets the counts, the facts about columns, the exposures and the sums at zero. A column of the
/// background is real unless all its values are 0 or 1. The only sums that it has of such a column
/// are y'X.
void summarize(BackgroundTable& table, int threads);

}  // namespace kccd::detail
