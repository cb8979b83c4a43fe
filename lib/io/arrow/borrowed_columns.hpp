#pragma once

#include <variant>

#include "kccd/sources.hpp"

namespace kccd::detail {

/// Missing is an empty text, the lowest integer, or NaN.
struct BorrowedColumn {
  std::string name;
  /// Or one number for all rows.
  std::variant<const std::string*, const std::int64_t*, const double*, double> values;
  /// Whether the numbers are days since 1970-01-01.
  bool dates = false;
};

/// The values must outlive the table. Numbers are read in place.
ArrowTable table_of_columns(std::vector<BorrowedColumn> columns, std::size_t rows);

}  // namespace kccd::detail
