#pragma once

// Which counts of a table may be shown, where those from 1 to one less than a limit may not.

#include <cstddef>
#include <vector>

namespace kccd::detail {

class SmallCells {
 public:
  explicit SmallCells(std::size_t least) : least_(least) {}

  std::size_t least() const { return least_; }
  bool is_small(std::size_t count) const { return count > 0 && count < least_; }
  /// The count itself, or the hidden count that stands for it.
  std::size_t shown(std::size_t count) const;

  /// For counts whose total is known. It hides the small ones, and then the next smallest, until
  /// the total leaves each small one in doubt. Returns false if hiding all of them is not enough.
  [[nodiscard]] bool hide_among(const std::vector<std::size_t*>& parts) const;

 private:
  std::size_t least_;
};

}  // namespace kccd::detail
