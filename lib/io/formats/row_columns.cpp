#include "io/formats/row_columns.hpp"

#include <charconv>

namespace kccd::detail {

std::int64_t unusual_row_id(Row& row, std::size_t column) {
  const std::string_view id = row.id(column);
  std::int64_t value = 0;
  const auto [end, error] = std::from_chars(id.data(), id.data() + id.size(), value);
  if (error != std::errc() || end != id.data() + id.size())
    reject("{} is {}, not a signed 64-bit integer", row.heading(column), quote(id));
  return value;
}

}  // namespace kccd::detail
