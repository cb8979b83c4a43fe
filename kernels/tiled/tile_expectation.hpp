#pragma once

#include "kernels/tiled/tile_rates.hpp"

namespace kccd::detail {

/// Sums n log(denominator) over subjects, with one vector logarithm for every 16 of them.
template <class Lanes>
class LogDenominators {
 public:
  KCCD_LANE_FUNCTION LogDenominators() : events_(Lanes::all(0)), denominators_(Lanes::all(1)) {}

  KCCD_LANE_FUNCTION void add(Unit unit, const Lanes& events, const Lanes& denominators) {
    if (unit.across) return sum_.add(events * denominators.log());
    events_ = events_.where(free_lane_, events);
    denominators_ = denominators_.where(free_lane_, denominators);
    free_lane_ = static_cast<Mask>(free_lane_ << 1U);
    if (free_lane_ == 0) flush();
  }

  KCCD_LANE_FUNCTION void add_lanes_to(typename Lanes::Totals sums) {
    flush();
    sum_.add_lanes_to(sums);
  }

 private:
  KCCD_LANE_FUNCTION void flush() {
    sum_.add(events_ * denominators_.log());
    events_ = Lanes::all(0);
    free_lane_ = 1;
  }

  CompensatedSum<Lanes> sum_;
  Lanes events_;
  Lanes denominators_;
  Mask free_lane_ = 1;
};

/// One strip's share of the likelihood and of its whole gradient, y'X - expected:
///   expected_j += sum_i n_i sum_k x_ikj rate_ik / denominator_i
/// `events` has n_i for each slot of the pack; `rates` is scratch for the strip's tiles.
template <class Lanes, class Real = typename Lanes::Real>
KCCD_LANE_FUNCTION void tile_expectation(const TilePack<Real>* pack, std::size_t strip,
                                         Coefficients<Real> coefficients, const Real* events,
                                         Real* rates, typename Lanes::Sums expected,
                                         LogDenominators<Lanes>& logs) {
  const Strip begin = pack->strips.in(pack)[strip];
  const Strip end = pack->strips.in(pack)[strip + 1];
  tile_rates<Lanes>(pack, begin, end, coefficients, rates);

  const Unit* units = pack->units.in(pack);
  Real* rate = rates;
  events += begin.slot;
  for (std::size_t u = begin.unit; u < end.unit; ++u) {
    const Unit unit = units[u];
    const Lanes n = unit_events<Lanes>(unit, events);
    const Lanes denominators = unit_denominators<Lanes>(unit, rate);
    logs.add(unit, n, denominators);
    const Lanes scale = n / denominators;
    for (std::size_t tile = 0; tile < unit.tiles; ++tile, rate += kLanes)
      (Lanes::load(rate) * scale).store(rate);
    events += unit.across ? kLanes : 1;
  }

  // This loop reads only what is cached, so it fetches the next strip's quads and lengths.
  const Quad* last = pack->quads.in(pack) + end.quad;
  const std::size_t ahead = (end.quad - begin.quad) * sizeof(Quad);
  const Real* next_lengths = pack->lengths.in(pack) + end.tile * kLanes;
  for (const Quad* quad = pack->quads.in(pack) + begin.quad; quad != last; ++quad) {
    const std::size_t tile = quad->tile_start;
    prefetch<2>(quad, ahead);
    prefetch<2>(next_lengths, tile * sizeof(Real));
    const Lanes counts = Lanes::load(rates + tile);
    for (std::size_t e = 0; e < kQuad; ++e) counts.add_to(expected, quad->id[e], quad->mask[e]);
  }

  if (!pack->has_values) return;
  const std::uint32_t* start = pack->value_start.in(pack);
  const std::uint32_t* ids = pack->value_ids.in(pack);
  const Real* values = pack->values.in(pack);
  for (std::size_t tile = begin.tile; tile < end.tile; ++tile) {
    const Lanes counts = Lanes::load(rates + (tile - begin.tile) * kLanes);
    for (std::size_t v = start[tile]; v < start[tile + 1]; ++v)
      (counts * Lanes::load(values + v * kLanes)).add_to(expected, ids[v]);
  }
}

}  // namespace kccd::detail
