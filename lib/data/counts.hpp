#pragma once

// How a hidden count is held: as the negative of the limit that it lies under.

#include <cmath>

#include "kccd/result.hpp"

namespace kccd::detail {

constexpr std::size_t count_under(std::size_t limit) { return 0 - limit; }
/// For one that need not be small.
constexpr std::size_t kWithheldCount = count_under(1);

/// NaN for a hidden one.
inline double count_as_number(std::size_t count) {
  return is_hidden(count) ? NAN : static_cast<double>(count);
}

}  // namespace kccd::detail
