#pragma once

#include "kernels/lanes/lanes.hpp"

namespace kccd::detail {

/// A covariate's place in a block-diagonal matrix whose blocks are stored whole, row by row.
struct BlockPlace {
  /// Where its row starts in the matrix, and its column within the block.
  std::uint32_t row;
  std::uint32_t column;
  /// kUnpaired for a covariate that is alone in its block or in none, and for the spare ids.
  std::uint32_t block;

  static constexpr std::uint32_t kUnpaired = 0xffffffff;
};

/// A covariate that has pairs, within one tile or one unit. Those of a block form a linked list.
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
  /// The most in any strip: tiles, different ids, and entries of one tile. Each list needs room
  /// for one more, which is written before it is known to count.
  std::size_t tiles;
  std::size_t distinct;
  std::size_t entries;

  template <class Real>
  KCCD_LANE_FUNCTION std::size_t bytes() const {
    const std::size_t size = (1 + tiles + distinct + 1) * kLanes * sizeof(Real) +
                             (entries + 1) * sizeof(PairEntry<Real>) +
                             (ids + blocks + distinct + 1) * sizeof(std::uint32_t);
    return (size + 127) / 128 * 128;
  }
};

/// One worker's scratch. All of it starts at zero.
template <class Real>
struct InformationScratch {
  KCCD_LANE_FUNCTION InformationScratch(char* memory, const InformationShape& shape)
      : ones(reinterpret_cast<Real*>(memory)),
        rates(ones + kLanes),
        means(rates + shape.tiles * kLanes),
        entries(reinterpret_cast<PairEntry<Real>*>(means + (shape.distinct + 1) * kLanes)),
        slot_of(reinterpret_cast<std::uint32_t*>(entries + shape.entries + 1)),
        last_of_block(slot_of + shape.ids),
        met(last_of_block + shape.blocks) {}

  Real* ones;
  /// Lanes for each tile of a strip.
  Real* rates;
  /// Lanes for each slot; zero between units.
  Real* means;
  PairEntry<Real>* entries;
  /// The ids that a unit meets take slots, counted from 1. For each id its slot; zero between
  /// units.
  std::uint32_t* slot_of;
  /// For each block, the last of its entries, counted from 1; zero between tiles.
  std::uint32_t* last_of_block;
  /// The id in each slot.
  std::uint32_t* met;
};

/// Where a worker adds up the information. `Sums` and `Totals` are those of its lane type.
template <class Sums, class Totals>
struct InformationSums {
  const BlockPlace* places;
  /// For each id: sum n E[x^2], and sum n E[x]^2.
  Sums second_moments;
  Sums squared_means;
  /// Off-diagonal entries: each term is added at (a, b) or at (b, a).
  Totals pairs;
};

}  // namespace kccd::detail
