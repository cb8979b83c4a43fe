#pragma once

#include "data/rows/row_table.hpp"

namespace kccd::detail {

/// Fills in a table's counts, column facts and exposures from its keys, design and responses.
void summarize(RowTable& table, int threads);

}  // namespace kccd::detail
