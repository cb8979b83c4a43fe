#pragma once

#include "likelihood/series/tiled/layout.hpp"

namespace kccd::detail {

/// Cuts the tiles of a chunk anew, for 16 subjects at a time. One thread's buffers, which serve one
/// chunk after another.
class CrowdPacker {
 public:
  /// With more eras for each subject, tiles of their own are as quick, and need no packing.
  static bool suits(const Chunk& chunk) {
    constexpr std::size_t kErasInCrowds = 8;
    return chunk.values.start.empty() && chunk.eras() <= kErasInCrowds * chunk.subjects();
  }

  CrowdArrays pack(const Chunk& chunk, PackMemory& memory);

 private:
  void locate(const Chunk& chunk);

  /// The first era of each of the chunk's own tiles, and of the tile of each of its entries.
  std::vector<std::uint32_t> era_of_tile_;
  std::vector<std::uint32_t> era_of_entry_;
  std::vector<std::uint32_t> era_start_;
  std::vector<std::uint32_t> tile_start_;
  std::vector<std::uint32_t> entry_start_;
  std::vector<TileEntry> entries_;
  std::vector<std::uint8_t> places_;
};

}  // namespace kccd::detail
