#include "likelihood/series/tiled/crowds.hpp"

#include <cstring>

namespace kccd::detail {

/// Each tile writes whole vectors, and the next overwrites what went too far. A loop over its few
/// entries would end in a mispredicted branch.
void CrowdPacker::locate(const Chunk& chunk) {
  constexpr std::size_t kFill = 8;
  const std::size_t tiles = chunk.tile_start.back();
  era_of_tile_.resize(tiles + 1);
  era_of_entry_.resize(chunk.entries.size() + kFill);
  places_.resize(chunk.eras() + kTileEras);
  const std::uint32_t* era_start = chunk.era_start.data();
  const std::uint32_t* entry_start = chunk.entry_start.data();
  std::uint32_t* of_tile = era_of_tile_.data();
  std::uint32_t* of_entry = era_of_entry_.data();
  std::uint8_t* places = places_.data();
  std::uint32_t era = 0;
  for (std::size_t tile = 0, i = 0; tile < tiles; ++tile) {
    of_tile[tile] = era;
    std::memset(places + era, static_cast<int>(i % kLanes), kTileEras);
    std::size_t e = entry_start[tile];
    do std::fill_n(of_entry + e, kFill, era);
    while ((e += kFill) < entry_start[tile + 1]);
    era = std::min(era + kTileEras, era_start[i + 1]);
    i += era == era_start[i + 1] ? 1 : 0;
  }
  of_tile[tiles] = era;
}

CrowdArrays CrowdPacker::pack(const Chunk& chunk, PackMemory& memory) {
  locate(chunk);
  for (auto* starts : {&era_start_, &tile_start_, &entry_start_}) starts->assign(1, 0);
  // A tile of a subject lies in at most two of its crowd's.
  entries_.resize(2 * chunk.entries.size() + 1);
  TileEntry* next = entries_.data();
  std::size_t tile = 0;
  for (std::size_t i = 0; i < chunk.subjects(); i += kLanes) {
    const std::uint32_t end = chunk.era_start[std::min(i + kLanes, chunk.subjects())];
    for (std::uint32_t first = chunk.era_start[i]; first < end; first += kTileEras) {
      tile -= era_of_tile_[tile] > first ? 1 : 0;
      std::size_t e = chunk.entry_start[tile];
      for (const std::uint32_t last = std::min(first + kTileEras, end); era_of_tile_[tile] < last;)
        ++tile;
      for (const std::size_t past = chunk.entry_start[tile]; e < past; ++e) {
        const std::uint64_t mask = chunk.entries[e].mask;
        const auto moved =
            static_cast<Mask>(mask << (era_of_entry_[e] + kTileEras - first) >> kTileEras);
        *next = {chunk.entries[e].id, moved};
        next += moved != 0 ? 1 : 0;
      }
      entry_start_.push_back(static_cast<std::uint32_t>(next - entries_.data()));
    }
    era_start_.push_back(end);
    tile_start_.push_back(static_cast<std::uint32_t>(entry_start_.size() - 1));
  }
  entries_.resize(entry_start_.back());
  return {memory.keep(era_start_), memory.keep(tile_start_), memory.keep(entry_start_),
          memory.keep(entries_), memory.keep(places_)};
}

}  // namespace kccd::detail
