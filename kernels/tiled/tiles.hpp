#pragma once

// The layout that one fit walks. A tile is 16 lanes of eras, with a list of the covariates in it.
//
// A unit is the tiles that share denominators. Most units are one subject, whose eras run along the
// lanes. Subjects with few eras go 16 to a unit, across the lanes: tile k holds era k of each.
// A strip is enough units to fill part of the L1 cache, and a pack is the strips of one chunk of
// subjects, in one piece of memory that holds offsets and no pointers, so that it can be copied.

#include "kernels/lanes/lanes.hpp"

namespace kccd::detail {

/// Indicator entries come in quads that belong to one tile. A strip's quads then form one loop of
/// equal steps, where a loop for each tile would end in a mispredicted branch.
constexpr std::size_t kQuad = 4;

/// Unused places have an empty mask, and one of kQuad spare ids that follow the covariates.
struct Quad {
  std::uint32_t id[kQuad];
  Mask mask[kQuad];
  /// The tile's first lane, counted from the start of the strip.
  std::uint32_t tile_start;
};

struct Unit {
  std::uint32_t tiles : 31;
  std::uint32_t across : 1;
};

/// Where a strip starts in each array of its pack. One more follows the last.
struct Strip {
  std::uint32_t unit;
  std::uint32_t tile;
  std::uint32_t quad;
  /// A unit has one slot for its subject or, across the lanes, 16.
  std::uint32_t slot;
};

/// The byte offset of an array from the start of its pack.
template <class T>
struct PackArray {
  std::size_t offset;
  KCCD_LANE_FUNCTION const T* in(const void* pack) const {
    return reinterpret_cast<const T*>(static_cast<const char*>(pack) + offset);
  }
};

template <class Real>
struct TilePack {
  std::uint32_t strip_count;
  bool has_values;
  PackArray<Strip> strips;
  PackArray<Unit> units;
  PackArray<Quad> quads;
  /// 16 a tile; zero in unused lanes.
  PackArray<Real> lengths;
  /// Real-valued entries: each tile's first, then an id and 16 values for each.
  PackArray<std::uint32_t> value_start;
  PackArray<std::uint32_t> value_ids;
  PackArray<Real> values;
};

/// beta and exp(beta): one number for each covariate, or one for each covariate and lane.
template <class Real>
struct Coefficients {
  const Real* beta;
  const Real* exp_beta;
  /// Then there is nothing to multiply by, as in the first pass of a fit.
  bool all_zero = false;
};

}  // namespace kccd::detail
