#pragma once

#include "kccd/kernels/detail/launch.hpp"

namespace kccd::kernels {

/// For each subject s of a sparse column, whose entries run from start(s) to start(s + 1):
/// the sums of rate * x and of rate * x^2. An empty `values` means all 1, and leaves `squares`.
template <class Space, class Starts, class Indices, class Reals>
void sparse_numerators(const Space& space, const Starts& start, const Indices& eras,
                       const Reals& values, const Reals& rates, const Reals& numerators,
                       const Reals& squares) {
  using Real = typename Reals::non_const_value_type;
  using detail::Index;
  constexpr Index run = detail::kOnHost<Space> ? 64 : 1;
  constexpr Index ahead = 20;
  const auto size = static_cast<Index>(numerators.extent(0));
  const bool indicator = values.extent(0) == 0;
  detail::launch_for(
      "kccd::sparse_numerators", detail::range(space, (size + run - 1) / run),
      KOKKOS_LAMBDA(Index r) {
        const Real* rate = rates.data();
        const auto* era = eras.data();
        const auto* first = start.data();
        for (Index s = r * run, last = s + run < size ? s + run : size; s < last; ++s) {
          if (run > 1 && s + ahead < size) {
            detail::prefetch(rate + era[first[s + ahead]]);
            detail::prefetch(rate + era[first[s + ahead] - 1]);
          }
          const Index end = first[s + 1];
          Index e = first[s];
          Real sum = 0;
          if (indicator) {
            // Two at a time. A subject has at least one entry, and the first counts if they are
            // odd.
            const Index odd = (end - e) & 1;
            sum = rate[era[e]] * static_cast<Real>(odd);
            KCCD_KEEP_LOOP for (e += odd; e < end; e += 2) sum += rate[era[e]] + rate[era[e + 1]];
          } else {
            Real square = 0;
            for (; e < end; ++e) {
              sum += rate[era[e]] * values(e);
              square += rate[era[e]] * values(e) * values(e);
            }
            squares(s) = square;
          }
          numerators(s) = sum;
        }
      });
}

/// The same for a dense column `x`. Subject i's eras run from start(i) to start(i + 1).
template <class Space, class Starts, class Reals>
void dense_numerators(const Space& space, const Starts& start, const Reals& x, const Reals& rates,
                      const Reals& numerators, const Reals& squares) {
  using Real = typename Reals::non_const_value_type;
  detail::launch_for(
      "kccd::dense_numerators", detail::range(space, numerators.extent(0)),
      KOKKOS_LAMBDA(detail::Index i) {
        Real sum = 0;
        Real square = 0;
        for (auto era = start(i); era < start(i + 1); ++era) {
          sum += rates(era) * x(era);
          square += rates(era) * x(era) * x(era);
        }
        numerators(i) = sum;
        squares(i) = square;
      });
}

}  // namespace kccd::kernels
