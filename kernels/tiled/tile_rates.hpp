#pragma once

#include "kernels/tiled/tiles.hpp"

namespace kccd::detail {

/// rates = length * exp(X beta) for the tiles of one strip. An indicator costs one masked multiply
/// by exp(beta_j), so only tiles with real values take an exponential.
template <class Lanes, class Real = typename Lanes::Real>
KCCD_LANE_FUNCTION void tile_rates(const TilePack<Real>* pack, const Strip& begin, const Strip& end,
                                   Coefficients<Real> coefficients, Real* rates) {
  const Real* lengths = pack->lengths.in(pack);
  if (pack->has_values) {
    const std::uint32_t* start = pack->value_start.in(pack);
    const std::uint32_t* ids = pack->value_ids.in(pack);
    const Real* values = pack->values.in(pack);
    for (std::size_t tile = begin.tile; tile < end.tile; ++tile) {
      Lanes predictor = Lanes::all(0);
      for (std::size_t v = start[tile]; v < start[tile + 1]; ++v)
        predictor =
            predictor + Lanes::load(values + v * kLanes) * Lanes::all(coefficients.beta[ids[v]]);
      (Lanes::load(lengths + tile * kLanes) * predictor.exp())
          .store(rates + (tile - begin.tile) * kLanes);
    }
  } else {
    for (std::size_t tile = begin.tile, last = end.tile, k = 0; tile < last; ++tile, ++k)
      Lanes::load(lengths + tile * kLanes).store(rates + k * kLanes);
  }

  if (coefficients.all_zero) return;
  const Quad* last = pack->quads.in(pack) + end.quad;
  for (const Quad* quad = pack->quads.in(pack) + begin.quad; quad != last; ++quad) {
    Lanes product =
        Lanes::all(1).where(quad->mask[0], Lanes::all(coefficients.exp_beta[quad->id[0]]));
    for (std::size_t e = 1; e < kQuad; ++e)
      product = product.times_where(quad->mask[e], coefficients.exp_beta[quad->id[e]]);
    Real* rate = rates + quad->tile_start;
    (Lanes::load(rate) * product).store(rate);
  }
}

/// The denominator of the subject in each lane of a unit: the sum of its rates.
template <class Lanes, class Real = typename Lanes::Real>
KCCD_LANE_FUNCTION Lanes unit_denominators(Unit unit, const Real* rates) {
  Lanes total = Lanes::load(rates);
  for (std::size_t tile = 1; tile < unit.tiles; ++tile)
    total = total + Lanes::load(rates + tile * kLanes);
  return unit.across ? total : Lanes::all(total.sum());
}

/// The weighted event count of the subject in each lane of a unit.
template <class Lanes, class Real = typename Lanes::Real>
KCCD_LANE_FUNCTION Lanes unit_events(Unit unit, const Real* events) {
  return unit.across ? Lanes::load(events) : Lanes::all(*events);
}

}  // namespace kccd::detail
