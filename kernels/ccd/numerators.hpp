#pragma once

#include "kccd/kernels/detail/range.hpp"

namespace kccd::kernels {

/// For each subject s of a sparse column, whose entries run from start(s) to start(s + 1):
/// the sums of rate * x and of rate * x^2. An empty `values` means all 1, and leaves `squares`.
template <class Space, class Starts, class Indices, class Reals>
void sparse_numerators(const Space& space, const Starts& start, const Indices& eras,
                       const Reals& values, const Reals& rates, const Reals& numerators,
                       const Reals& squares) {
  using Real = typename Reals::non_const_value_type;
  const bool indicator = values.extent(0) == 0;
  Kokkos::parallel_for(
      "kccd::sparse_numerators", detail::range(space, numerators.extent(0)),
      KOKKOS_LAMBDA(detail::Index s) {
        Real sum = 0;
        Real square = 0;
        if (s + 8 < static_cast<detail::Index>(start.extent(0))) {
          detail::prefetch(rates, eras, start(s + 8));
          detail::prefetch(rates, eras, start(s + 8) - 1);
        }
        if (indicator) {
          for (auto e = start(s); e < start(s + 1); ++e) sum += rates(eras(e));
        } else {
          for (auto e = start(s); e < start(s + 1); ++e) {
            sum += rates(eras(e)) * values(e);
            square += rates(eras(e)) * values(e) * values(e);
          }
          squares(s) = square;
        }
        numerators(s) = sum;
      });
}

/// The same for a dense column `x`. Subject i's eras run from start(i) to start(i + 1).
template <class Space, class Starts, class Reals>
void dense_numerators(const Space& space, const Starts& start, const Reals& x, const Reals& rates,
                      const Reals& numerators, const Reals& squares) {
  using Real = typename Reals::non_const_value_type;
  Kokkos::parallel_for(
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
