#pragma once

#include "kernels/tiled/information_types.hpp"
#include "kernels/tiled/tile_rates.hpp"

namespace kccd::detail {

template <class Lanes>
using InformationSumsOf = InformationSums<typename Lanes::Sums, typename Lanes::Totals>;

/// The covariates of one tile, or the means of one unit, as far as they have pairs to form.
template <class Lanes, class Real = typename Lanes::Real>
class PairList {
 public:
  KCCD_LANE_FUNCTION PairList(const InformationScratch<Real>& scratch,
                              const InformationSumsOf<Lanes>& sums)
      : entries_(scratch.entries), last_of_block_(scratch.last_of_block), sums_(sums) {}

  /// The covariate is `x` in the lanes of `mask`. The entry is written in any case and kept by
  /// counting it, which takes no branch.
  KCCD_LANE_FUNCTION void push(std::uint32_t id, const Real* x, Mask mask) {
    Lanes::once([&] {
      entries_[count_].x = x;
      entries_[count_].id = id;
      entries_[count_].mask = mask;
    });
    count_ += sums_.places[id].block != BlockPlace::kUnpaired ? 1 : 0;
  }

  /// Adds sum(weight * x_a * x_b) for every two entries of one block, and empties the list.
  KCCD_LANE_FUNCTION void add_pairs(const Lanes& weight) {
    for (std::uint32_t a = 0; a < count_; ++a) {
      const BlockPlace place = sums_.places[entries_[a].id];
      const std::uint32_t previous = last_of_block_[place.block];
      Lanes::once([&] {
        entries_[a].column = place.column;
        entries_[a].previous = previous;
        last_of_block_[place.block] = a + 1;
      });
      if (previous == 0) continue;
      const Lanes weighted =
          Lanes::all(0).where(entries_[a].mask, weight * Lanes::load(entries_[a].x));
      for (std::size_t b = previous; b != 0; b = entries_[b - 1].previous) {
        const PairEntry<Real>& other = entries_[b - 1];
        Lanes::all(0)
            .where(other.mask, weighted * Lanes::load(other.x))
            .add_sum_to(sums_.pairs + (place.row + other.column));
      }
    }
    Lanes::once([&] {
      for (std::uint32_t a = 0; a < count_; ++a)
        last_of_block_[sums_.places[entries_[a].id].block] = 0;
    });
    count_ = 0;
  }

 private:
  PairEntry<Real>* entries_;
  std::uint32_t* last_of_block_;
  const InformationSumsOf<Lanes>& sums_;
  std::uint32_t count_ = 0;
};

/// One strip's share of blocks of the information matrix, which is minus the Hessian:
///   sum_i n_i (E_i[x_a x_b] - E_i[x_a] E_i[x_b]),  with eras weighted by rate / denominator.
template <class Lanes, class Real = typename Lanes::Real>
KCCD_LANE_FUNCTION void tile_information(const TilePack<Real>* pack, std::size_t strip,
                                         Coefficients<Real> coefficients, const Real* events,
                                         const InformationScratch<Real>& scratch,
                                         const InformationSumsOf<Lanes>& sums) {
  const Strip begin = pack->strips.in(pack)[strip];
  const Strip end = pack->strips.in(pack)[strip + 1];
  tile_rates<Lanes>(pack, begin, end, coefficients, scratch.rates);

  PairList<Lanes> list(scratch, sums);
  Lanes::all(1).store(scratch.ones);
  // Without real values x^2 = x, and the second moments follow from the means.
  const bool has_values = pack->has_values;
  std::uint32_t met = 0;
  const auto mean_of = [&](std::uint32_t id) {
    const std::uint32_t known = scratch.slot_of[id];
    const std::uint32_t fresh = known == 0 ? 1 : 0;
    const std::uint32_t slot = known | ((met + 1) & (0 - fresh));
    Lanes::once([&] {
      scratch.met[met] = id;
      scratch.slot_of[id] = slot;
    });
    met += fresh;
    return scratch.means + slot * kLanes;
  };

  const Quad* quad = pack->quads.in(pack) + begin.quad;
  const Quad* last = pack->quads.in(pack) + end.quad;
  events += begin.slot;
  for (std::size_t u = begin.unit, tile = 0; u < end.unit; ++u) {
    const Unit unit = pack->units.in(pack)[u];
    const Lanes n = unit_events<Lanes>(unit, events);
    const Lanes scale =
        Lanes::all(1) / unit_denominators<Lanes>(unit, scratch.rates + tile * kLanes);
    events += unit.across ? kLanes : 1;

    for (const std::size_t after = tile + unit.tiles; tile < after; ++tile) {
      const Lanes share = Lanes::load(scratch.rates + tile * kLanes) * scale;
      const Lanes counts = n * share;
      for (; quad != last && quad->tile_start == tile * kLanes; ++quad) {
        for (std::size_t e = 0; e < kQuad; ++e) {
          const std::uint32_t id = quad->id[e];
          share.accumulate(mean_of(id), quad->mask[e]);
          if (has_values) counts.add_to(sums.second_moments, id, quad->mask[e]);
          list.push(id, scratch.ones, quad->mask[e]);
        }
      }
      if (has_values) {
        const std::uint32_t* start = pack->value_start.in(pack) + begin.tile + tile;
        for (std::size_t v = start[0]; v < start[1]; ++v) {
          const std::uint32_t id = pack->value_ids.in(pack)[v];
          const Lanes x = Lanes::load(pack->values.in(pack) + v * kLanes);
          Real* mean = mean_of(id);
          (Lanes::load(mean) + share * x).store(mean);
          (counts * x * x).add_to(sums.second_moments, id);
          list.push(id, pack->values.in(pack) + v * kLanes, Mask{kAllLanes});
        }
      }
      list.add_pairs(counts);
    }

    // Along the lanes, one subject's mean stands in all 16, so each takes a sixteenth of n.
    const Lanes weight = unit.across ? n : n * Lanes::all(Real(1) / kLanes);
    for (std::uint32_t m = 0; m < met; ++m) {
      const std::uint32_t id = scratch.met[m];
      Real* stored = scratch.means + (m + 1) * kLanes;
      const Lanes parts = Lanes::load(stored);
      const Lanes mean = unit.across ? parts : Lanes::all(parts.sum());
      const Lanes weighted = weight * mean;
      mean.store(stored);
      if (!has_values) weighted.add_to(sums.second_moments, id);
      (weighted * mean).add_to(sums.squared_means, id);
      list.push(id, stored, Mask{kAllLanes});
    }
    list.add_pairs(Lanes::all(0) - weight);
    for (; met > 0; --met) {
      Lanes::all(0).store(scratch.means + met * kLanes);
      Lanes::once([&] { scratch.slot_of[scratch.met[met - 1]] = 0; });
    }
  }
}

}  // namespace kccd::detail
