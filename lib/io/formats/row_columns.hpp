#pragma once

#include "data/row_rules.hpp"
#include "io/text/table.hpp"

namespace kccd::detail {

/// These throw RowError.
std::int64_t unusual_row_id(Row& row, std::size_t column);
inline std::int64_t row_id(Row& row, std::size_t column) {
  if (const auto digits = parse_digits(row.field(column))) return *digits;
  return unusual_row_id(row, column);
}

/// Where a table has what is read of a row, apart from its covariates.
struct RowColumns {
  std::optional<std::size_t> id;
  std::optional<std::size_t> strata;
  std::optional<std::size_t> y;
  std::optional<std::size_t> time;
  std::optional<std::size_t> weights;
  /// Strata that are read only to be warned of may hold anything.
  bool uses_strata = true;

  std::string_view stratum_of(Row& row) const {
    return !strata ? kOnlyStratum : uses_strata ? row.id(*strata) : row.field(*strata);
  }
  double y_of(Row& row) const { return y ? row.number(*y) : 0; }
  double time_of(Row& row) const { return time ? row.number(*time) : 1; }
};

/// Ends the message for a case series that lacks a column.
/// What a column of weights may have been called instead.
inline ColumnNames near_weights() {
  return {"weight", "wt", "row_weight", "sample_weight", "case_weight", "iptw", "ipw"};
}

constexpr const char* kOtherModels = "; for data that are no case series, choose a --model";

}  // namespace kccd::detail
