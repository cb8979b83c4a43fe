#pragma once

#include <cmath>

#include "kccd/kernels/detail/launch.hpp"

namespace kccd::kernels {

/// Whether each subject's entries of a column follow one another.
enum class EntryOrder { any, by_subject };

/// Moves one coefficient by `step`, touching only the eras of its column. Entry e of the column is
/// in era `eras(e)` of subject `subjects(e)`, with value `values(e)`; an empty `values` means
/// all 1. An empty `x_beta` is left out. An era appears once, so only denominators are shared, and
/// these are added atomically; on a CPU, `EntryOrder::by_subject` spares most of that.
/// The step is a number, or a view of rank 0 that the device reads.
template <class Space, class Indices, class Values, class Reals,
          class Step = typename Reals::non_const_value_type>
void sparse_update(const Space& space, const Indices& eras, const Indices& subjects,
                   const Values& values, Step given_step, const Reals& x_beta, const Reals& rates,
                   const Reals& denominators, EntryOrder order = EntryOrder::any) {
  using Real = typename Reals::non_const_value_type;
  using detail::Index;
  // A CPU thread takes a run of entries and adds once for each subject in it.
  constexpr Index run = detail::kOnHost<Space> ? 512 : 1;
  const auto size = static_cast<Index>(eras.extent(0));
  const bool indicator = values.extent(0) == 0;
  const bool alone = detail::kSerial<Space>;

  detail::launch_for(
      "kccd::sparse_update", detail::range(space, (size + run - 1) / run), KOKKOS_LAMBDA(Index r) {
        const Real step = detail::value_of<Real>(given_step);
        if (step == 0) return;
        const Index first = r * run;
        const Index end = first + run < size ? first + run : size;
        for (Index e = first; x_beta.extent(0) > 0 && e < end; ++e)
          x_beta(eras(e)) += indicator ? step : step * values(e);

        // Each subject's sum has a place of its own, since a branch at its end would be
        // mispredicted.
        Real changes[run] = {};
        typename Indices::non_const_value_type changed[run];
        Index last = 0;
        const auto scale = [&](const auto& factor_of) {
          auto subject = subjects(first);
          for (Index e = first; e < end; ++e) {
            if (run > 1 && e + 64 < size) detail::prefetch(&rates(eras(e + 64)));
            last += subjects(e) != subject ? 1 : 0;
            subject = subjects(e);
            Real& rate = rates(eras(e));
            const Real old_rate = rate;
            rate = old_rate * factor_of(e);
            changes[run > 1 ? last : 0] += rate - old_rate;
            changed[run > 1 ? last : 0] = subject;
          }
        };
        if (indicator) {
          scale([factor = std::exp(step)](Index) { return factor; });
        } else {
          scale([&](Index e) { return std::exp(step * values(e)); });
        }

        for (Index k = 0; k <= (run > 1 ? last : 0); ++k) {
          if (alone || (order == EntryOrder::by_subject && k > 0 && k < last)) {
            denominators(changed[k]) += changes[k];
          } else {
            Kokkos::atomic_add(&denominators(changed[k]), changes[k]);
          }
        }
      });
}

}  // namespace kccd::kernels
