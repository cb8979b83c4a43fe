#pragma once

#include "kernels/tiled/information_types.hpp"
#include "kernels/tiled/tile_rates.hpp"

namespace kccd::detail {

/// The covariates of one tile, or the means of one subject, as far as they have pairs to form.
template <class Lanes, class Real = typename Lanes::Real>
class PairList {
 public:
  KCCD_LANE_FUNCTION PairList(const InformationScratch<Real>& scratch, const BlockPlace* places)
      : entries_(scratch.entries),
        end_(entries_),
        last_of_block_(scratch.last_of_block),
        places_(places) {}

  /// The entry is written in any case and kept by counting it, which takes no branch.
  KCCD_LANE_FUNCTION void push(std::uint32_t id, const Real* x, Mask mask, bool wanted = true) {
    Lanes::once([&] {
      end_->x = x;
      end_->id = id;
      end_->mask = mask;
    });
    end_ += (places_[id].block != BlockPlace::kUnpaired ? 1 : 0) & (wanted ? 1 : 0);
  }

  /// For every two entries a and b of one block, adds with(a)(b) to their place in `pairs`. Then
  /// empties the list.
  template <class With>
  KCCD_LANE_FUNCTION void add_pairs(typename Lanes::Totals pairs, const With& with) {
    const auto count = static_cast<std::uint32_t>(end_ - entries_);
    for (std::uint32_t a = 0; a < count; ++a) {
      const BlockPlace place = places_[entries_[a].id];
      const std::uint32_t previous = last_of_block_[place.block];
      Lanes::once([&] {
        entries_[a].column = place.column;
        entries_[a].previous = previous;
        last_of_block_[place.block] = a + 1;
      });
      if (previous == 0) continue;
      const auto term = with(entries_[a]);
      for (std::size_t b = previous; b != 0; b = entries_[b - 1].previous)
        Lanes::add(pairs + (place.row + entries_[b - 1].column), term(entries_[b - 1]));
    }
    Lanes::once([&] {
      for (std::uint32_t a = 0; a < count; ++a) last_of_block_[places_[entries_[a].id].block] = 0;
    });
    end_ = entries_;
  }

 private:
  PairEntry<Real>* entries_;
  PairEntry<Real>* end_;
  std::uint32_t* last_of_block_;
  const BlockPlace* places_;
};

/// The share of one subject with n events in blocks of the information matrix, which is minus the
/// Hessian: n (E[x_a x_b] - E[x_a] E[x_b]), with eras weighted by rate / denominator.
template <class Lanes, class Real = typename Lanes::Real>
KCCD_LANE_FUNCTION void tile_information(const TilePack<Real>& pack, std::size_t subject,
                                         Coefficients<Real> coefficients, Real events,
                                         const InformationScratch<Real>& scratch,
                                         const InformationSums<typename Lanes::Totals>& sums) {
  const Subjects alone{subject, subject + 1};
  const Real scale = 1 / tile_rates<Lanes>(pack, alone, coefficients, scratch.rates).sum();
  TileVector<Lanes, 2>::all(1).store(scratch.ones);
  PairList<Lanes> list(scratch, sums.places);
  const auto is_measured = [&](std::uint32_t id) {
    return sums.places[id].is_measured_in(sums.pack);
  };
  TileEntry* measured = scratch.measured;
  const auto add_mean = [&](std::uint32_t id, Real part) {
    Lanes::once([&] { scratch.means[id] += part; });
  };

  each_tile<Lanes>(pack, alone, scratch.rates, [&](const Tile<Real>& tile, auto zero) {
    using Eras = decltype(zero);
    const Eras shares = Eras::load(tile.rates) * Eras::all(scale);
    const TileEntry* next = measured;
    for (const TileEntry entry : tile.entries()) {
      Lanes::once([&] { *measured = entry; });
      measured += is_measured(entry.id) ? 1 : 0;
    }
    for (; next != measured; ++next) {
      const TileEntry entry = *next;
      add_mean(entry.id, shares.folded(entry.mask).sum());
      list.push(entry.id, scratch.ones, entry.mask);
    }
    for (const TileColumn& column : tile.columns()) {
      if (!is_measured(column.id)) continue;
      const Eras x = Eras::load(tile.values(column));
      add_mean(column.id, (shares * x).folded().sum());
      Lanes::add(sums.moments + 2 * std::size_t{column.id},
                 events * (shares * x * x).folded().sum());
      list.push(column.id, tile.values(column), ~Mask{0});
    }
    list.add_pairs(sums.pairs, [&](const PairEntry<Real>& a) {
      return [weighted = (shares * Eras::all(events) * Eras::load(a.x)).only(a.mask)](
                 const PairEntry<Real>& b) {
        return (weighted * Eras::load(b.x)).folded(b.mask).sum();
      };
    });
  });

  // A covariate that is in several tiles is met again with a mean of zero, and adds nothing.
  Real* kept = scratch.met_means;
  const auto take_mean = [&](std::uint32_t id) {
    const Real mean = scratch.means[id];
    Lanes::once([&] {
      scratch.means[id] = 0;
      *kept = mean;
    });
    Lanes::add(sums.moments + (2 * std::size_t{id} + 1), events * mean * mean);
    list.push(id, kept++, 0, mean != 0);
    return mean;
  };
  // The square of an indicator is the indicator.
  for (const TileEntry* entry = scratch.measured; entry != measured; ++entry)
    Lanes::add(sums.moments + 2 * std::size_t{entry->id}, events * take_mean(entry->id));
  for (const TileColumn column :
       pack.columns_of(pack.tile_start[subject], pack.tile_start[subject + 1]))
    take_mean(column.id);
  list.add_pairs(sums.pairs, [&](const PairEntry<Real>& a) {
    return [weighted = -events * *a.x](const PairEntry<Real>& b) { return weighted * *b.x; };
  });
}

}  // namespace kccd::detail
