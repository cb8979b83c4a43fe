#pragma once

#include <tsl/robin_map.h>

#include <optional>
#include <vector>

#include "runtime/random.hpp"

namespace kccd::detail {

/// Ids that are close stay close, since tables are often sorted by them.
struct IdHash {
  std::size_t operator()(std::int64_t id) const {
    return mix(static_cast<std::uint64_t>(id) >> 3U) + static_cast<std::size_t>(id & 7);
  }
};

/// Numbers rows by their ids. As long as those rise, which they mostly do, it keeps only their
/// runs.
class RowIndex {
 public:
  /// The number of all rows that are only known to exist.
  static constexpr std::uint32_t kForeign = 0xffffffff;
  /// Where the last search ended.
  using Hint = std::size_t;

  std::size_t size() const { return rows_; }
  /// Adds rows whose ids follow one another. Returns the place among them of one that is known.
  std::optional<std::uint32_t> add(std::int64_t first_id, std::uint32_t count, bool foreign);
  /// Whether the id is known. It then sets `row`.
  bool find(std::int64_t id, Hint& hint, std::uint32_t& row) const {
    if (runs_.empty() || runs_[hint].place_of(id) >= runs_[hint].size) return search(id, hint, row);
    row = runs_[hint].row(runs_[hint].place_of(id));
    return true;
  }
  /// It searches all, and so is for messages.
  std::int64_t id_of(std::size_t row) const;

 private:
  struct Run {
    std::int64_t first_id;
    std::uint32_t first_row;
    std::uint32_t size;

    /// Without overflow, and huge for an id before the run.
    std::uint64_t place_of(std::int64_t id) const {
      return static_cast<std::uint64_t>(id) - static_cast<std::uint64_t>(first_id);
    }
    std::uint32_t row(std::uint64_t place) const {
      return first_row == kForeign ? kForeign : static_cast<std::uint32_t>(first_row + place);
    }
  };

  bool search(std::int64_t id, Hint& hint, std::uint32_t& row) const;
  std::optional<std::uint32_t> hash(const Run& run);

  std::size_t rows_ = 0;
  /// One of these is empty.
  std::vector<Run> runs_;
  tsl::robin_map<std::int64_t, std::uint32_t, IdHash> hashed_;
};

}  // namespace kccd::detail
