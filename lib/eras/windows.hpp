#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace kccd::detail {

/// A risk window. Each bound is a number of days from the start or from the end of an exposure.
struct Window {
  struct Bound {
    bool from_end = false;
    std::int32_t offset = 0;
    std::int32_t day(std::int32_t start, std::int32_t end) const {
      return (from_end ? end : start) + offset;
    }
  };
  Bound first;
  Bound last;
  /// What follows the drug in the covariate's name: "@0..14", or nothing if "0..end" stands alone.
  std::string suffix;

  /// Whether it is a number of days from the start, which a short exposure may not have.
  bool can_outlast() const { return !first.from_end && !last.from_end && first.offset >= 0; }
  bool uses_end() const { return first.from_end || last.from_end; }
};

std::vector<Window> parse_windows(const std::vector<std::string>& texts);

}  // namespace kccd::detail
