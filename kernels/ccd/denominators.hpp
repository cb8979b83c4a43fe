#pragma once

#include <cmath>

#include "kccd/kernels/detail/launch.hpp"

namespace kccd::kernels {

/// Each subject's sum of rates. Subject i's eras run from start(i) to start(i + 1).
template <class Space, class Starts, class Reals>
void denominators(const Space& space, const Starts& start, const Reals& rates,
                  const Reals& denominators) {
  using Real = typename Reals::non_const_value_type;
  detail::launch_for(
      "kccd::denominators", detail::range(space, denominators.extent(0)),
      KOKKOS_LAMBDA(detail::Index i) {
        Real sum = 0;
        for (auto era = start(i); era < start(i + 1); ++era) sum += rates(era);
        denominators(i) = sum;
      });
}

/// sum n log(denominator)
template <class Space, class Reals>
double log_denominators(const Space& space, const Reals& events, const Reals& denominators) {
  double total = 0;
  detail::launch_reduce(
      "kccd::log_denominators", detail::range(space, denominators.extent(0)),
      KOKKOS_LAMBDA(detail::Index i, double& sum) {
        sum += events(i) * std::log(static_cast<double>(denominators(i)));
      },
      total);
  return total;
}

}  // namespace kccd::kernels
