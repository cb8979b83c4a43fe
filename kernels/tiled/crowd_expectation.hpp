#pragma once

#include "kernels/tiled/tile_expectation.hpp"

namespace kccd::detail {

/// tile_expectation for the subjects of one crowd, whose tiles run on across their ends. Its rates
/// then lie era by era. `scratch` has two lane vectors, and two for each of the crowd's tiles.
template <class Lanes, class Add, class Real = typename Lanes::Real>
KCCD_LANE_FUNCTION void crowd_expectation(const TilePack<Real>& pack, Subjects subjects,
                                          Coefficients<Real> coefficients, const Real* events,
                                          Real* scratch, const Add& add,
                                          CompensatedSum<Lanes>& logs) {
  const TilePack<Real> crowds = pack.by_crowd();
  const Subjects crowd{subjects.first / kLanes, subjects.first / kLanes + 1};
  Real* scales = scratch;
  Real* rates = scratch + kLanes;
  tile_rates<Lanes>(crowds, crowd, coefficients, rates);
  const Lanes denominators = Lanes::run_sums(rates, pack.era_start.data() + subjects.first,
                                             subjects.last - subjects.first);
  share_scales(subjects, denominators, events, scales, logs);

  each_tile<Lanes>(crowds, crowd, rates, [&](const Tile<Real>& tile, auto zero) {
    using Eras = decltype(zero);
    const std::uint8_t* places = pack.crowds.places.data() + tile.first_era;
    const Eras counts = Eras::load(tile.rates) * Eras::pick(scales, places);
    for (const TileEntry& entry : tile.entries()) add(entry.id, counts, entry.mask);
  });
}

}  // namespace kccd::detail
