#pragma once

#include "io/formats/formats.hpp"
#include "io/formats/row_columns.hpp"

namespace kccd::detail {

/// Finds the header of a wide table by the columns that the model needs.
Table open_wide(TextSource source, const Reading& reading);

/// What each column of a wide table is for. The others are left out.
struct WideColumns : RowColumns {
  WideColumns(Table& table, const Reading& reading);

  std::vector<std::size_t> covariates;
  /// Those without a heading, which must be empty. The first may hold row names.
  std::vector<std::size_t> unnamed;
};

}  // namespace kccd::detail
