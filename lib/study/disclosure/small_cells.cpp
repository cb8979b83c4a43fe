#include "study/disclosure/small_cells.hpp"

#include <algorithm>

#include "data/counts.hpp"

namespace kccd::detail {

std::size_t SmallCells::shown(std::size_t count) const {
  return is_small(count) ? count_under(least_) : count;
}

bool SmallCells::hide_among(const std::vector<std::size_t*>& parts) const {
  double small = 0;
  double sum = 0;
  std::vector<std::size_t*> others;
  for (std::size_t* part : parts) {
    if (is_small(*part)) {
      small += 1, sum += static_cast<double>(*part);
      *part = shown(*part);
    } else if (*part > 0 && !is_hidden(*part)) {
      others.push_back(part);
    }
  }
  if (small == 0) return true;
  std::stable_sort(others.begin(), others.end(), [](auto* a, auto* b) { return *a < *b; });
  const auto limit = static_cast<double>(least_);
  for (std::size_t more = 0;; ++more) {
    // A reader knows that each further one is at least the limit, and at most the least one shown.
    const auto further = static_cast<double>(more);
    const double most_of_further = more < others.size() ? static_cast<double>(*others[more]) : sum;
    const double low = std::max(1.0, sum - (small - 1) * (limit - 1) - further * most_of_further);
    const double high = std::min(limit - 1, sum - (small - 1) - further * limit);
    // Under a limit of 2, all that can be hidden is which of several cells holds what.
    if (least_ == 2 ? small + further > 1 : high > low) return true;
    if (more == others.size()) return false;
    sum += static_cast<double>(*others[more]);
    *others[more] = kWithheldCount;
  }
}

}  // namespace kccd::detail
