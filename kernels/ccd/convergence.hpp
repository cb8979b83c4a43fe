#pragma once

#include <cmath>

#include "kccd/kernels/detail/launch.hpp"

namespace kccd::kernels {

struct PredictorSums {
  double change = 0;
  double size = 0;
};

/// sum |x_beta - saved| and sum |x_beta|, for the paper's stopping rule. Then saved = x_beta.
template <class Space, class Reals>
PredictorSums convergence(const Space& space, const Reals& x_beta, const Reals& saved) {
  // One result with two parts, since Kokkos blocks the host once more for a list of results.
  using Pair = Kokkos::complex<double>;
  Pair sums;
  detail::launch_reduce(
      "kccd::convergence", detail::range(space, x_beta.extent(0)),
      KOKKOS_LAMBDA(detail::Index era, Pair & sum) {
        sum += Pair(std::fabs(x_beta(era) - saved(era)), std::fabs(x_beta(era)));
        saved(era) = x_beta(era);
      },
      sums);
  return {sums.real(), sums.imag()};
}

}  // namespace kccd::kernels
