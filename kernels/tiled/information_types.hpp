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

/// One thread's scratch and sums. All of it starts at zero.
template <class Real>
struct InformationWork {
  const BlockPlace* places;

  /// Lanes for each tile of a strip.
  Real* rates;
  /// Lanes for each id, and whether the unit has met it; zero between units.
  Real* means;
  std::uint32_t* is_met;
  std::uint32_t* met;
  /// For each block, the last of its entries, counted from 1; zero between tiles.
  std::uint32_t* last_of_block;
  /// Two for each id.
  PairEntry<Real>* entries;

  /// Lanes for each id, which sum to sum n E[x^2] and to sum n E[x]^2.
  Real* second_moments;
  Real* squared_means;
  /// Off-diagonal entries: each term is added at (a, b) or at (b, a).
  double* pairs;
};

}  // namespace kccd::detail
