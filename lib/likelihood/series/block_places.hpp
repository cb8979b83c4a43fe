#pragma once

#include "likelihood/blocks.hpp"

namespace kccd::detail {

/// Where a covariate stands in a block-diagonal matrix: its entry with another of its block is at
/// its `row` plus the other's `column`.
struct BlockPlace {
  std::size_t row = 0;
  std::uint32_t column = 0;
  std::uint32_t block = UINT32_MAX;

  bool is_in_block() const { return block != UINT32_MAX; }
};

inline std::vector<BlockPlace> places_in(const Blocks& blocks, std::size_t covariates) {
  std::vector<BlockPlace> places(covariates);
  for (std::uint32_t b = 0; b < blocks.count(); ++b)
    for (std::uint32_t m = 0; m < blocks.size(b); ++m)
      places[blocks.members[blocks.start[b] + m]] = {blocks.offset[b] + m * blocks.size(b), m, b};
  return places;
}

}  // namespace kccd::detail
