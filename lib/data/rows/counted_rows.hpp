#pragma once

#include <memory>

#include "data/rows/row_table.hpp"

namespace kccd::detail {

/// A regression's rows, with the fold of each.
struct DealtRows {
  std::unique_ptr<const RowTable> table;
  std::vector<std::uint32_t> folds;
  std::size_t people = 0;
};

/// Where whole weights count people, deals each of them to a fold, and gives a row a copy for each
/// fold that has any. A row that went to one fold whole would take all the cases of its pattern
/// along. The table is null for other data.
DealtRows deal_counted_rows(const Store& store, std::size_t folds, std::uint64_t seed);

}  // namespace kccd::detail
