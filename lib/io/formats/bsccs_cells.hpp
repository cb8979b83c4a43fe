#pragma once

#include "io/formats/bsccs_lines.hpp"

namespace kccd::detail {

/// Rewrites a block of a spreadsheet's cells as plain BSCCS text: the cells of `dialect.order`, and
/// no others. Lines keep their numbers. Notes in `part` the words that it left out.
void rearrange_cells(const BsccsDialect& dialect, TextBlock& block, BsccsPart& part);

}  // namespace kccd::detail
