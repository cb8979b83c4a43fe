#pragma once

#include <utility>
#include <vector>

#include "data/series/chunk.hpp"

namespace kccd::detail {

/// One subject's entries era by era, for work that cannot go covariate by covariate.
class SubjectRows {
 public:
  using Row = std::vector<std::pair<std::uint32_t, double>>;

  /// Keeps the covariates for which wanted(id) holds.
  template <class Wanted>
  void load(const Chunk& chunk, std::size_t subject, const Wanted& wanted) {
    rows_.resize(std::max(rows_.size(), chunk.eras_of(subject)));
    for (std::size_t era = 0; era < chunk.eras_of(subject); ++era) rows_[era].clear();
    chunk.for_each_entry(subject, wanted, [&](std::size_t era, std::uint32_t id, double value) {
      rows_[era].emplace_back(id, value);
    });
  }

  /// Eras count from the subject's first.
  const Row& operator[](std::size_t era) const { return rows_[era]; }

 private:
  std::vector<Row> rows_;
};

}  // namespace kccd::detail
