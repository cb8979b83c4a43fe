#pragma once

#include "kernels/tiled/tiles.hpp"

namespace kccd::detail {

/// A covariate's place in a block-diagonal matrix whose blocks are stored whole, row by row.
struct BlockPlace {
  /// Where its row starts in the matrix, and its column within the block.
  std::uint32_t row;
  std::uint32_t column;
  /// kUnpaired for a covariate that is alone in its block or in none.
  std::uint32_t block;
  /// It is measured in the packs whose number has none of these bits; with kNever, in none.
  std::uint32_t skip;

  static constexpr std::uint32_t kUnpaired = 0xffffffff;
  static constexpr std::uint32_t kNever = 0x80000000;

  KCCD_LANE_FUNCTION bool is_measured_in(std::uint32_t pack) const {
    return ((pack | kNever) & skip) == 0;
  }
};

/// A covariate that has pairs, within one tile or one subject. Those of a block form a linked list.
template <class Real>
struct PairEntry {
  const Real* x;
  Mask mask;
  std::uint32_t id;
  std::uint32_t column;
  std::uint32_t previous;
};

/// What the size of a worker's scratch depends on.
struct InformationShape {
  std::size_t ids;
  std::size_t blocks;
  /// The most that any subject has: tiles, and entries and columns in them.
  std::size_t tiles;
  std::size_t entries;

  template <class Real>
  KCCD_LANE_FUNCTION std::size_t bytes() const {
    const std::size_t size = ((1 + tiles) * kTileEras + ids + entries) * sizeof(Real) +
                             entries * (sizeof(PairEntry<Real>) + sizeof(TileEntry)) +
                             blocks * sizeof(std::uint32_t);
    return (size + 127) / 128 * 128;
  }
};

/// One worker's scratch. All of it starts at zero.
template <class Real>
struct InformationScratch {
  KCCD_LANE_FUNCTION InformationScratch(char* memory, const InformationShape& shape)
      : ones(reinterpret_cast<Real*>(memory)),
        rates(ones + kTileEras),
        entries(reinterpret_cast<PairEntry<Real>*>(rates + shape.tiles * kTileEras)),
        measured(reinterpret_cast<TileEntry*>(entries + shape.entries)),
        means(reinterpret_cast<Real*>(measured + shape.entries)),
        met_means(means + shape.ids),
        last_of_block(reinterpret_cast<std::uint32_t*>(met_means + shape.entries)) {}

  Real* ones;
  Real* rates;
  PairEntry<Real>* entries;
  /// Those of a subject's entries that this pack measures.
  TileEntry* measured;
  /// E[x] by id; zero between subjects.
  Real* means;
  /// For each entry and column of a subject.
  Real* met_means;
  /// For each block, the last of its entries, counted from 1; zero between lists.
  std::uint32_t* last_of_block;
};

/// Where a worker adds up the information. `Totals` are those of its lane type.
template <class Totals>
struct InformationSums {
  const BlockPlace* places;
  /// The number of the pack.
  std::uint32_t pack;
  /// Off-diagonal entries: each term is added at (a, b) or at (b, a).
  Totals pairs;
  /// For each id: sum n E[x^2], then sum n E[x]^2.
  Totals moments;
};

}  // namespace kccd::detail
