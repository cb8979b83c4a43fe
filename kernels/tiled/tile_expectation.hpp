#pragma once

#include "kernels/tiled/tile_rates.hpp"

namespace kccd::detail {

/// Leaves n / denominator for each of the subjects in `scales`, and adds n log(denominator).
template <class Lanes, class Real = typename Lanes::Real>
KCCD_LANE_FUNCTION void share_scales(Subjects subjects, const Lanes& rate_sums, const Real* events,
                                     Real* scales, CompensatedSum<Lanes>& logs) {
  const Mask in_use = first_eras(static_cast<std::uint32_t>(subjects.last - subjects.first));
  const Lanes denominators = Lanes::all(1).where(in_use, 0, rate_sums);
  const Lanes n = Lanes::all(0).where(in_use, 0, Lanes::load(events + subjects.first));
  (n / denominators).share(scales);
  logs.add(n * denominators.log());
}

/// The share of some subjects in the likelihood and its whole gradient, y'X - expected:
///   expected_j += sum_i n_i sum_k x_ikj rate_ik / denominator_i
/// add(j, counts, mask) adds the marked eras of a TileVector to expected_j. `events` has n_i for
/// the pack's subjects, and then 16 more numbers; `scratch` a lane vector, and two for each tile.
template <class Lanes, class Add, class Real = typename Lanes::Real>
KCCD_LANE_FUNCTION void tile_expectation(const TilePack<Real>& pack, Subjects subjects,
                                         Coefficients<Real> coefficients, const Real* events,
                                         Real* scratch, const Add& add,
                                         CompensatedSum<Lanes>& logs) {
  Real* scales = scratch;
  Real* rates = scratch + kLanes;
  share_scales(subjects, tile_rates<Lanes>(pack, subjects, coefficients, rates), events, scales,
               logs);

  each_tile<Lanes>(pack, subjects, rates, [&](const Tile<Real>& tile, auto zero) {
    using Eras = decltype(zero);
    const Eras counts = Eras::load(tile.rates) * Eras::all(scales[tile.subject]);
    for (const TileEntry& entry : tile.entries()) add(entry.id, counts, entry.mask);
    for (const TileColumn& column : tile.columns())
      add(column.id, counts * Eras::load(tile.values(column)), ~Mask{0});
  });
}

}  // namespace kccd::detail
