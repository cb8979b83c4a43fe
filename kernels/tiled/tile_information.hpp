#pragma once

#include "kernels/tiled/information_types.hpp"
#include "kernels/tiled/tile_rates.hpp"

namespace kccd::detail {

/// The covariates of one tile, or the means of one unit, as far as they have pairs to form.
template <class Lanes, class Real = typename Lanes::Real>
class PairList {
 public:
  KCCD_LANE_FUNCTION explicit PairList(const InformationWork<Real>& work) : work_(work) {}

  /// The covariate is `x` in the lanes of `mask`. The entry is written in any case and kept by
  /// counting it, which takes no branch.
  KCCD_LANE_FUNCTION void push(std::uint32_t id, const Real* x, Mask mask) {
    PairEntry<Real>& entry = work_.entries[count_];
    entry.x = x;
    entry.id = id;
    entry.mask = mask;
    count_ += work_.places[id].block != BlockPlace::kUnpaired ? 1 : 0;
  }

  /// Adds sum(weight * x_a * x_b) for every two entries of one block, and empties the list.
  KCCD_LANE_FUNCTION void add_pairs(const Lanes& weight) {
    PairEntry<Real>* entries = work_.entries;
    for (std::uint32_t a = 0; a < count_; ++a) {
      const BlockPlace place = work_.places[entries[a].id];
      entries[a].column = place.column;
      entries[a].previous = work_.last_of_block[place.block];
      work_.last_of_block[place.block] = a + 1;
      if (entries[a].previous == 0) continue;
      const Lanes weighted =
          Lanes::all(0).where(entries[a].mask, weight * Lanes::load(entries[a].x));
      for (std::size_t b = entries[a].previous; b != 0; b = entries[b - 1].previous) {
        const PairEntry<Real>& other = entries[b - 1];
        work_.pairs[place.row + other.column] +=
            Lanes::all(0).where(other.mask, weighted * Lanes::load(other.x)).sum();
      }
    }
    for (std::uint32_t a = 0; a < count_; ++a)
      work_.last_of_block[work_.places[entries[a].id].block] = 0;
    count_ = 0;
  }

 private:
  const InformationWork<Real>& work_;
  std::uint32_t count_ = 0;
};

/// One strip's share of blocks of the information matrix, which is minus the Hessian:
///   sum_i n_i (E_i[x_a x_b] - E_i[x_a] E_i[x_b]),  with eras weighted by rate / denominator.
/// It runs on the host only, since its scratch is as long as the list of covariates.
template <class Lanes, class Real = typename Lanes::Real>
KCCD_LANE_FUNCTION void tile_information(const TilePack<Real>* pack, std::size_t strip,
                                         Coefficients<Real> coefficients, const Real* events,
                                         const InformationWork<Real>& work) {
  const Strip begin = pack->strips.in(pack)[strip];
  const Strip end = pack->strips.in(pack)[strip + 1];
  tile_rates<Lanes>(pack, begin, end, coefficients, work.rates);

  PairList<Lanes> list(work);
  Real ones[kLanes];
  Lanes::all(1).store(ones);
  // Without real values x^2 = x, and the second moments follow from the means.
  const bool has_values = pack->has_values;
  std::uint32_t met = 0;
  const auto meet = [&](std::uint32_t id) {
    work.met[met] = id;
    met += work.is_met[id] ^ 1U;
    work.is_met[id] = 1;
  };

  const Quad* quad = pack->quads.in(pack) + begin.quad;
  const Quad* last = pack->quads.in(pack) + end.quad;
  events += begin.slot;
  for (std::size_t u = begin.unit, tile = 0; u < end.unit; ++u) {
    const Unit unit = pack->units.in(pack)[u];
    const Lanes n = unit_events<Lanes>(unit, events);
    const Lanes scale = Lanes::all(1) / unit_denominators<Lanes>(unit, work.rates + tile * kLanes);
    events += unit.across ? kLanes : 1;

    for (const std::size_t after = tile + unit.tiles; tile < after; ++tile) {
      const Lanes share = Lanes::load(work.rates + tile * kLanes) * scale;
      const Lanes counts = n * share;
      for (; quad != last && quad->tile_start == tile * kLanes; ++quad) {
        for (std::size_t e = 0; e < kQuad; ++e) {
          const std::uint32_t id = quad->id[e];
          share.add_to(work.means, id, quad->mask[e]);
          if (has_values) counts.add_to(work.second_moments, id, quad->mask[e]);
          meet(id);
          list.push(id, ones, quad->mask[e]);
        }
      }
      if (has_values) {
        const std::uint32_t* start = pack->value_start.in(pack) + begin.tile + tile;
        for (std::size_t v = start[0]; v < start[1]; ++v) {
          const std::uint32_t id = pack->value_ids.in(pack)[v];
          const Lanes x = Lanes::load(pack->values.in(pack) + v * kLanes);
          (share * x).add_lanes_to(work.means + id * kLanes);
          (counts * x * x).add_lanes_to(work.second_moments + id * kLanes);
          meet(id);
          list.push(id, pack->values.in(pack) + v * kLanes, kAllLanes);
        }
      }
      list.add_pairs(counts);
    }

    // Along the lanes, one subject's mean stands in all 16, so each takes a sixteenth of n.
    const Lanes weight = unit.across ? n : n * Lanes::all(Real(1) / kLanes);
    for (std::uint32_t m = 0; m < met; ++m) {
      const std::uint32_t id = work.met[m];
      const Lanes parts = Lanes::load(work.means + id * kLanes);
      const Lanes mean = unit.across ? parts : Lanes::all(parts.sum());
      const Lanes weighted = weight * mean;
      mean.store(work.means + id * kLanes);
      if (!has_values) weighted.add_lanes_to(work.second_moments + id * kLanes);
      (weighted * mean).add_lanes_to(work.squared_means + id * kLanes);
      list.push(id, work.means + id * kLanes, kAllLanes);
    }
    list.add_pairs(Lanes::all(0) - weight);
    for (; met > 0; --met) {
      Lanes::all(0).store(work.means + work.met[met - 1] * kLanes);
      work.is_met[work.met[met - 1]] = 0;
    }
  }
}

}  // namespace kccd::detail
