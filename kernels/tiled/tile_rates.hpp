#pragma once

#include "kernels/tiled/tiles.hpp"

namespace kccd::detail {

/// A number for each era of a tile: one lane vector for up to 16 eras, and two for more.
template <class Lanes, int Halves, class Real = typename Lanes::Real>
struct TileVector {
  Lanes half[Halves];

  template <class Half>
  KCCD_LANE_FUNCTION static TileVector make(const Half& half) {
    if constexpr (Halves == 1) {
      return {{half(0)}};
    } else {
      return {{half(0), half(1)}};
    }
  }
  KCCD_LANE_FUNCTION static TileVector all(Real x) {
    return make([&](int) { return Lanes::all(x); });
  }
  KCCD_LANE_FUNCTION static TileVector load(const Real* p) {
    return make([&](int h) { return Lanes::load(p + h * kLanes); });
  }
  KCCD_LANE_FUNCTION static TileVector pick(const Real* p, const std::uint8_t* places) {
    return make([&](int h) { return Lanes::pick(p, places + h * kLanes); });
  }
  KCCD_LANE_FUNCTION void store(Real* p) const {
    for (int h = 0; h < Halves; ++h) half[h].store(p + h * kLanes);
  }
  KCCD_LANE_FUNCTION TileVector operator+(const TileVector& b) const {
    return make([&](int h) { return half[h] + b.half[h]; });
  }
  KCCD_LANE_FUNCTION TileVector operator*(const TileVector& b) const {
    return make([&](int h) { return half[h] * b.half[h]; });
  }
  KCCD_LANE_FUNCTION TileVector exp() const {
    return make([&](int h) { return half[h].exp(); });
  }
  KCCD_LANE_FUNCTION TileVector times_where(const Mask& mask, Real factor) const {
    return make([&](int h) { return half[h].times_where(mask, h, factor); });
  }
  /// Zero in the eras that are not marked.
  KCCD_LANE_FUNCTION TileVector only(const Mask& mask) const {
    return make([&](int h) { return Lanes::all(0).where(mask, h, half[h]); });
  }
  /// Lanes whose sum is that of all eras, or of the marked ones.
  KCCD_LANE_FUNCTION Lanes folded() const {
    return Halves == 1 ? half[0] : half[0] + half[Halves - 1];
  }
  KCCD_LANE_FUNCTION Lanes folded(const Mask& mask) const {
    const Lanes low = Lanes::all(0).where(mask, 0, half[0]);
    return Halves == 1 ? low : low.plus_where(mask, 1, half[Halves - 1]);
  }
  KCCD_LANE_FUNCTION Lanes folded_onto(const Lanes& sum, const Mask& mask) const {
    const Lanes low = sum.plus_where(mask, 0, half[0]);
    return Halves == 1 ? low : low.plus_where(mask, 1, half[Halves - 1]);
  }
};

/// Up to 16 consecutive subjects of a pack, which take each step of a pass together.
struct Subjects {
  std::size_t first;
  std::size_t last;
};

/// One of their tiles, and its place in their scratch of kTileEras numbers for each.
template <class Real>
struct Tile {
  const TilePack<Real>& pack;
  std::size_t number;
  /// Counted from the first of the subjects.
  std::uint32_t subject;
  std::uint32_t first_era;
  std::uint32_t eras;
  Real* rates;

  KCCD_LANE_FUNCTION Slice<TileEntry> entries() const {
    return pack.entries_of(number, number + 1);
  }
  KCCD_LANE_FUNCTION Slice<TileColumn> columns() const {
    return pack.columns_of(number, number + 1);
  }
  /// Past the tile's eras come other finite numbers.
  KCCD_LANE_FUNCTION const Real* values(const TileColumn& column) const {
    return pack.values.data() + column.first;
  }
};

/// Calls use(tile, zero) for each tile, where `zero` is a TileVector that is wide enough. All tiles
/// form one loop, since a loop for each subject would end in a mispredicted branch.
template <class Lanes, class Real, class Use>
KCCD_LANE_FUNCTION void each_tile(const TilePack<Real>& pack, Subjects subjects, Real* scratch,
                                  const Use& use) {
  const std::uint32_t* ends = pack.era_start.data() + subjects.first + 1;
  const std::size_t last = pack.tile_start[subjects.last];
  Tile<Real> tile{pack, pack.tile_start[subjects.first], 0, ends[-1], 0, scratch};
  for (; tile.number < last; ++tile.number, tile.first_era += tile.eras, tile.rates += kTileEras) {
    const std::uint32_t left = ends[tile.subject] - tile.first_era;
    tile.eras = left < kTileEras ? left : kTileEras;
    // Where a step takes one instruction, an idle half costs less than a branch that leaves it out.
    if ((Lanes::kInstructions > 1 || !pack.column_start.empty()) && left <= kLanes) {
      use(tile, TileVector<Lanes, 1>::all(0));
    } else {
      use(tile, TileVector<Lanes, 2>::all(0));
    }
    tile.subject += left <= kTileEras ? 1 : 0;
  }
}

/// Leaves rate = length * exp(x'beta) for all eras in `scratch`, and returns each subject's sum in
/// a lane of its own. An indicator costs one masked multiply by exp(beta_j), so only real values
/// take an exponential.
template <class Lanes, class Real = typename Lanes::Real>
KCCD_LANE_FUNCTION Lanes tile_rates(const TilePack<Real>& pack, Subjects subjects,
                                    Coefficients<Real> coefficients, Real* scratch) {
  Lanes denominators = Lanes::all(0);
  each_tile<Lanes>(pack, subjects, scratch, [&](const Tile<Real>& tile, auto predictor) {
    using Eras = decltype(predictor);
    for (std::size_t ahead = 1024; ahead < 1024 + 128; ahead += 64) {
      prefetch<2>(pack.lengths.data() + tile.first_era, ahead);
      prefetch<2>(tile.entries().data(), ahead);
    }
    Eras rates = Eras::load(pack.lengths.data() + tile.first_era);
    if (!coefficients.all_zero) {
      for (const TileColumn& column : tile.columns())
        predictor =
            predictor + Eras::load(tile.values(column)) * Eras::all(coefficients.beta[column.id]);
      if (!tile.columns().empty()) rates = rates * predictor.exp();
      for (const TileEntry& entry : tile.entries())
        rates = rates.times_where(entry.mask, coefficients.exp_beta[entry.id]);
    }
    rates = rates.only(first_eras(tile.eras));
    rates.store(tile.rates);
    denominators =
        denominators.plus_where(Mask{1} << tile.subject, 0, Lanes::all(rates.folded().sum()));
  });
  return denominators;
}

}  // namespace kccd::detail
