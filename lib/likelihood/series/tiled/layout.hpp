#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <vector>

#include "data/series/era_table.hpp"
#include "kernels/tiled/trees.hpp"
#include "runtime/memory.hpp"
#include "runtime/reporter.hpp"
#include "runtime/threads.hpp"

namespace kccd::detail {

/// What a worker needs for one pack, or for any pack of a layout.
struct PackNeeds {
  /// Lane vectors of scratch for a pass.
  std::size_t scratch = 0;
  /// The most that a subject has: tiles, and entries and columns in them.
  std::size_t tiles = 0;
  std::size_t entries = 0;
  /// How often a pass adds to the sums: in a layout, over all packs.
  std::size_t additions = 0;
};

/// A TilePack or a TreePack for each chunk of a table, which must outlive it.
template <class Pack>
struct Layout {
  const EraTable* table = nullptr;
  std::vector<Pack> packs;
  PackNeeds needs;
  /// Of the arrays that are not the table's own.
  std::vector<std::shared_ptr<char>> memory;

  std::size_t ids() const { return table->covariates.size(); }
  std::size_t first_subject(std::size_t pack) const { return table->chunks[pack].first_subject; }
};

template <class Real>
using TileLayout = Layout<TilePack<Real>>;
template <class Real>
using TreeLayout = Layout<TreePack<Real>>;

/// Subjects in a grove, and on a GPU in a run of tiles. A CPU wants long loops within its L1 cache,
/// and a GPU many workers.
constexpr std::size_t kVectorSubjects = 8;
constexpr std::size_t kTeamSubjects = 4;

/// Only real values, crowds, and lengths in double precision need more than the table has.
template <class Real>
TileLayout<Real> pack_tiles(const EraTable& table, int threads, const Reporter& reporter);
/// With `subjects` in a grove.
template <class Real>
TreeLayout<Real> pack_trees(const EraTable& table, std::size_t subjects, int threads,
                            const Reporter& reporter);

/// Gives the arrays of one pack a lasting home.
class alignas(kCacheLine) PackMemory {
 public:
  template <class T>
  Slice<T> keep(const std::vector<T>& array) {
    if (array.empty()) return {};
    T* copy =
        reinterpret_cast<T*>(pieces.emplace_back(arena_.allocate(array.size() * sizeof(T))).get());
    std::copy(array.begin(), array.end(), copy);
    return {copy, array.size()};
  }

  std::vector<std::shared_ptr<char>> pieces;

 private:
  Arena arena_;
};

/// Runs packer.pack(chunk, memory, needs) on each chunk, with a copy of `packer` for each thread.
template <class Pack, class Packer>
Layout<Pack> pack_chunks(const EraTable& table, const Packer& packer, int threads,
                         const Reporter& reporter) {
  Layout<Pack> layout{&table, std::vector<Pack>(table.chunks.size()), {}, {}};
  std::vector<Packer> packers(threads, packer);
  std::vector<PackMemory> memories(threads);
  std::vector<PackNeeds> needs(table.chunks.size());
  const std::size_t between_polls = 512 * static_cast<std::size_t>(threads);
  for (std::size_t first = 0; first < needs.size(); first += between_polls) {
    for_each("kccd::pack", std::min(between_polls, needs.size() - first), threads,
             [&](std::size_t k, int worker) {
               PackNeeds of_pack;
               layout.packs[first + k] =
                   packers[worker].pack(table.chunks[first + k], memories[worker], of_pack);
               needs[first + k] = of_pack;
             });
    reporter.poll();
  }
  for (const PackNeeds& of_pack : needs) {
    layout.needs.scratch = std::max(layout.needs.scratch, of_pack.scratch);
    layout.needs.tiles = std::max(layout.needs.tiles, of_pack.tiles);
    layout.needs.entries = std::max(layout.needs.entries, of_pack.entries);
    layout.needs.additions += of_pack.additions;
  }
  for (const PackMemory& memory : memories)
    layout.memory.insert(layout.memory.end(), memory.pieces.begin(), memory.pieces.end());
  return layout;
}

}  // namespace kccd::detail
