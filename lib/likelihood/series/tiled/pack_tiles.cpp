#include <type_traits>

#include "likelihood/series/tiled/crowds.hpp"

namespace kccd::detail {
namespace {

/// One thread's buffers, which serve one chunk after another.
template <class Real>
class alignas(kCacheLine) TilePacker {
 public:
  explicit TilePacker(std::size_t covariates) : covariates_(covariates) {}

  TilePack<Real> pack(const Chunk& chunk, PackMemory& memory, PackNeeds& needs) {
    TilePack<Real> pack{
        chunk.era_start, chunk.tile_start, chunk.entry_start, {}, chunk.entries, {}, {}, {}};
    if constexpr (std::is_same_v<Real, float>) {
      pack.lengths = chunk.lengths;
    } else if (chunk.exact_lengths.empty()) {
      numbers_.assign(chunk.lengths.begin(), chunk.lengths.end());
      pack.lengths = memory.keep(numbers_);
    } else {
      pack.lengths = chunk.exact_lengths;
    }
    if (!chunk.values.start.empty()) {
      spread_values(chunk);
      pack.column_start = memory.keep(column_start_);
      pack.columns = memory.keep(columns_);
      pack.values = memory.keep(numbers_);
    }
    if (CrowdPacker::suits(chunk)) pack.crowds = crowds_.pack(chunk, memory);

    for (std::size_t i = 0; i < chunk.subjects(); ++i) {
      const std::size_t first = chunk.tile_start[i];
      const std::size_t last = chunk.tile_start[i + 1];
      const std::size_t together = chunk.tile_start[std::min(i + kLanes, chunk.subjects())] - first;
      needs.scratch = std::max(needs.scratch, 2 + together * kTileEras / kLanes);
      needs.tiles = std::max(needs.tiles, last - first);
      needs.entries = std::max(
          needs.entries, pack.entries_of(first, last).size() + pack.columns_of(first, last).size());
    }
    needs.additions =
        std::max(pack.entries.size(), pack.crowds.entries.size()) + pack.columns.size();
    return pack;
  }

 private:
  /// Gives each real column that is in a tile a number for each of the tile's eras.
  void spread_values(const Chunk& chunk) {
    end_of_.assign(covariates_, 0);
    column_start_.assign(1, 0);
    columns_.clear();
    numbers_.clear();
    for (std::size_t i = 0; i < chunk.subjects(); ++i) {
      chunk.for_each_tile(i, [&](std::size_t first, std::uint32_t eras, Slice<TileEntry>) {
        const std::size_t earlier = numbers_.size();
        for (std::size_t k = 0; k < eras; ++k) {
          chunk.values.for_each(chunk.era_start[i] + first + k, [&](std::uint32_t id, double x) {
            if (end_of_[id] <= earlier) {
              columns_.push_back({id, static_cast<std::uint32_t>(numbers_.size())});
              numbers_.resize(end_of_[id] = numbers_.size() + eras);
            }
            numbers_[end_of_[id] - eras + k] = static_cast<Real>(x);
          });
        }
        column_start_.push_back(static_cast<std::uint32_t>(columns_.size()));
      });
    }
    numbers_.resize(numbers_.size() + kTileEras);
  }

  std::size_t covariates_;
  CrowdPacker crowds_;
  /// For each covariate, where its latest numbers end.
  std::vector<std::size_t> end_of_;
  std::vector<std::uint32_t> column_start_;
  std::vector<TileColumn> columns_;
  std::vector<Real> numbers_;
};

}  // namespace

template <class Real>
TileLayout<Real> pack_tiles(const EraTable& table, int threads, const Reporter& reporter) {
  return pack_chunks<TilePack<Real>>(table, TilePacker<Real>(table.covariates.size()), threads,
                                     reporter);
}

template TileLayout<float> pack_tiles<float>(const EraTable&, int, const Reporter&);
template TileLayout<double> pack_tiles<double>(const EraTable&, int, const Reporter&);

}  // namespace kccd::detail
