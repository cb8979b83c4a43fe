#pragma once

#include "data/rows/row_table.hpp"

namespace kccd::detail {

/// Whether the names, keys, responses and design of a table that was read as it is are all that
/// row_table.hpp says, and keep the rules of its model.
bool is_sound(const RowTable& table, int threads);

}  // namespace kccd::detail
