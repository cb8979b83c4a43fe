#pragma once

// The layout that one fit walks, which is also how a data set is stored. A tile is up to 32
// consecutive eras of one subject, with a mask for each indicator that any of them has.

#include "kernels/lanes/lanes.hpp"

namespace kccd::detail {

constexpr std::uint32_t kTileEras = 2 * kLanes;

/// The mask of the first `eras` eras of a tile, for 1 to 32 of them.
KCCD_LANE_FUNCTION Mask first_eras(std::uint32_t eras) { return ~Mask{0} >> (kTileEras - eras); }

struct TileEntry {
  std::uint32_t id;
  Mask mask;
};

/// A real column within one tile, whose values for each era start at `first`.
struct TileColumn {
  std::uint32_t id;
  std::uint32_t first;
};

/// An array that something else owns.
template <class T>
struct Slice {
  using value_type = T;
  const T* first = nullptr;
  std::size_t count = 0;

  KCCD_LANE_FUNCTION const T* data() const { return first; }
  KCCD_LANE_FUNCTION std::size_t size() const { return count; }
  KCCD_LANE_FUNCTION bool empty() const { return count == 0; }
  KCCD_LANE_FUNCTION const T* begin() const { return first; }
  KCCD_LANE_FUNCTION const T* end() const { return first + count; }
  KCCD_LANE_FUNCTION const T& back() const { return first[count - 1]; }
  KCCD_LANE_FUNCTION const T& operator[](std::size_t k) const { return first[k]; }
};

/// Tiles for crowds, which are 16 subjects taken as one.
struct CrowdArrays {
  Slice<std::uint32_t> era_start;
  Slice<std::uint32_t> tile_start;
  Slice<std::uint32_t> entry_start;
  Slice<TileEntry> entries;
  /// For each era, and kTileEras more: its subject's place in the crowd.
  Slice<std::uint8_t> places;
};

/// The tiles of one chunk of subjects. Each list of starts ends with the end of the last.
template <class Real>
struct TilePack {
  /// By subject.
  Slice<std::uint32_t> era_start;
  Slice<std::uint32_t> tile_start;
  /// By tile. There are no starts of columns in a pack without real values.
  Slice<std::uint32_t> entry_start;
  Slice<std::uint32_t> column_start;
  Slice<TileEntry> entries;
  Slice<TileColumn> columns;
  /// kTileEras zeros follow each of these, so that any tile can be loaded whole.
  Slice<Real> lengths;
  Slice<Real> values;
  /// Only where subjects have few eras, and no real values.
  CrowdArrays crowds = {};

  KCCD_LANE_FUNCTION bool has_crowds() const { return !crowds.era_start.empty(); }
  /// A pack whose subjects are the crowds.
  KCCD_LANE_FUNCTION TilePack by_crowd() const {
    return {crowds.era_start,
            crowds.tile_start,
            crowds.entry_start,
            {},
            crowds.entries,
            {},
            lengths,
            {}};
  }

  /// Those of tiles `first` to `last`.
  KCCD_LANE_FUNCTION Slice<TileEntry> entries_of(std::size_t first, std::size_t last) const {
    return {entries.data() + entry_start[first], entry_start[last] - entry_start[first]};
  }
  KCCD_LANE_FUNCTION Slice<TileColumn> columns_of(std::size_t first, std::size_t last) const {
    if (column_start.empty()) return {};
    return {columns.data() + column_start[first], column_start[last] - column_start[first]};
  }

  template <class Use>
  void each_array(const Use& use) {
    use(era_start), use(tile_start), use(entry_start), use(column_start);
    use(entries), use(columns), use(lengths), use(values);
    use(crowds.era_start), use(crowds.tile_start), use(crowds.entry_start);
    use(crowds.entries), use(crowds.places);
  }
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
