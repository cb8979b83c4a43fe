#pragma once

#include <cmath>

#include "kccd/kernels/detail/range.hpp"

namespace kccd::kernels {

/// Moves one coefficient by `step`, touching only the eras of its column. Entry e of the column is
/// in era `eras(e)` of subject `subjects(e)`, with value `values(e)`; an empty `values` means
/// all 1. An era appears once, so only denominators are shared, and these are added atomically.
/// The step is a number, or a view of rank 0 that the device reads.
template <class Space, class Indices, class Values, class Reals,
          class Step = typename Reals::non_const_value_type>
void sparse_update(const Space& space, const Indices& eras, const Indices& subjects,
                   const Values& values, Step given_step, const Reals& x_beta, const Reals& rates,
                   const Reals& denominators) {
  using Real = typename Reals::non_const_value_type;
  using detail::Index;
  // A CPU thread takes a run of entries and adds once for each subject in it.
  constexpr Index run = detail::kOnHost<Space> ? 256 : 1;
  constexpr bool alone = detail::kSerial<Space>;
  const auto size = static_cast<Index>(eras.extent(0));
  const bool indicator = values.extent(0) == 0;

  Kokkos::parallel_for(
      "kccd::sparse_update", detail::range(space, (size + run - 1) / run), KOKKOS_LAMBDA(Index r) {
        const Real step = detail::value_of<Real>(given_step);
        if (step == 0) return;
        const Real factor = std::exp(step);
        const Index end = (r + 1) * run < size ? (r + 1) * run : size;
        Real change = 0;
        for (Index e = r * run; e < end; ++e) {
          detail::prefetch(x_beta, eras, e + 48);
          const auto era = eras(e);
          const Real old_rate = rates(era);
          const Real new_rate = old_rate * (indicator ? factor : std::exp(step * values(e)));
          x_beta(era) += indicator ? step : step * values(e);
          rates(era) = new_rate;
          change += new_rate - old_rate;
          if (alone) {
            denominators(subjects(e)) += change;
          } else if (e + 1 == end || subjects(e + 1) != subjects(e)) {
            Kokkos::atomic_add(&denominators(subjects(e)), change);
          } else {
            continue;
          }
          change = 0;
        }
      });
}

}  // namespace kccd::kernels
