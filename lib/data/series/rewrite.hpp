#pragma once

#include <vector>

#include "data/series/chunk_builder.hpp"
#include "data/series/era_table.hpp"
#include "data/series/subject_rows.hpp"

namespace kccd::detail {

/// Writes chunks anew, with every entry of a real column as a value.
class Rewriter {
 public:
  explicit Rewriter(const std::vector<ColumnFacts>& columns);

  /// Without the eras that `left_out` marks, if it is not empty. Those must have no events.
  Chunk operator()(const Chunk& chunk, const std::vector<bool>& left_out = {});

 private:
  const std::vector<ColumnFacts>& columns_;
  std::vector<std::uint32_t> same_ids_;
  SubjectRows rows_;
  Eras eras_;
  ChunkBuilder builder_;
};

}  // namespace kccd::detail
