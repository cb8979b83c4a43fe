#include "data/row_index.hpp"

#include <algorithm>
#include <utility>

namespace kccd::detail {

std::optional<std::uint32_t> RowIndex::hash(const Run& run) {
  for (std::uint32_t k = 0; k < run.size; ++k)
    if (!hashed_.emplace(run.first_id + k, run.row(k)).second) return k;
  return std::nullopt;
}

std::optional<std::uint32_t> RowIndex::add(std::int64_t first_id, std::uint32_t count,
                                           bool foreign) {
  const Run run{first_id, foreign ? kForeign : static_cast<std::uint32_t>(rows_), count};
  rows_ += foreign ? 0 : count;
  if (hashed_.empty() &&
      (runs_.empty() || first_id > runs_.back().first_id + (runs_.back().size - 1))) {
    runs_.push_back(run);
    return std::nullopt;
  }
  for (const Run& earlier : std::exchange(runs_, {})) hash(earlier);
  return hash(run);
}

bool RowIndex::search(std::int64_t id, Hint& hint, std::uint32_t& row) const {
  if (runs_.empty()) {
    const auto found = hashed_.find(id);
    if (found != hashed_.end()) row = found->second;
    return found != hashed_.end();
  }
  // Ids mostly rise here too, so the search strides out from the last.
  std::size_t low = id > runs_[hint].first_id ? hint : 0;
  std::size_t stride = 1;
  for (; low + stride < runs_.size() && runs_[low + stride].first_id <= id; stride *= 2)
    low += stride;
  const Run* const end = runs_.data() + std::min(low + stride, runs_.size());
  hint = std::partition_point(runs_.data() + low + 1, end,
                              [id](const Run& run) { return run.first_id <= id; }) -
         runs_.data() - 1;
  const Run& run = runs_[hint];
  row = run.row(run.place_of(id));
  return run.place_of(id) < run.size;
}

std::int64_t RowIndex::id_of(std::size_t row) const {
  for (const Run& run : runs_)
    if (run.first_row != kForeign && row - run.first_row < run.size)
      return run.first_id + static_cast<std::int64_t>(row - run.first_row);
  return std::find_if(hashed_.begin(), hashed_.end(),
                      [row](const auto& entry) { return entry.second == row; })
      ->first;
}

}  // namespace kccd::detail
