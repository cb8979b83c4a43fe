#pragma once

#include <cmath>

#include "kccd/kernels/detail/launch.hpp"

namespace kccd::kernels {

/// sparse_update for a column of 0 and 1 whose numerators are at hand. All its rates change by one
/// factor, so each subject's denominator changes by a multiple of its numerator, and nothing is
/// shared. Numerator s belongs to subject `subjects(s)`.
template <class Space, class Indices, class Reals, class Step>
void scale_column(const Space& space, const Indices& eras, const Indices& subjects,
                  const Reals& numerators, Step given_step, const Reals& rates,
                  const Reals& denominators) {
  using Real = typename Reals::non_const_value_type;
  using detail::Index;
  constexpr Index run = detail::kOnHost<Space> ? 512 : 1;
  constexpr Index ahead = 128;
  const auto size = static_cast<Index>(eras.extent(0));
  const Index runs = (size + run - 1) / run;
  const auto subject_count = static_cast<Index>(subjects.extent(0));
  const Index share = runs > 0 ? (subject_count + runs - 1) / runs : 0;
  detail::launch_for(
      "kccd::scale_column", detail::range(space, runs), KOKKOS_LAMBDA(Index r) {
        const Real step = detail::value_of<Real>(given_step);
        if (step == 0) return;
        const Real factor = std::exp(step);
        const Index end = (r + 1) * run < size ? (r + 1) * run : size;
        Index e = r * run;
        for (; run > 1 && e + 2 <= end && e + ahead < size; e += 2) {
          detail::prefetch(&rates(eras(e + ahead)));
          rates(eras(e)) *= factor;
          rates(eras(e + 1)) *= factor;
        }
        for (; e < end; ++e) rates(eras(e)) *= factor;
        for (Index s = r * share; s < (r + 1) * share && s < subject_count; ++s)
          denominators(subjects(s)) += (factor - 1) * numerators(s);
      });
}

}  // namespace kccd::kernels
