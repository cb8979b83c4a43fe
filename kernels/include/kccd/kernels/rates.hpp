#pragma once

#include <cmath>

#include "kccd/kernels/detail/launch.hpp"

namespace kccd::kernels {

/// rates = lengths * exp(x_beta), era by era. All three are rank-1 views of float or double.
template <class Space, class Lengths, class XBeta, class Rates>
void rates(const Space& space, const Lengths& lengths, const XBeta& x_beta, const Rates& rates) {
  detail::launch_for(
      "kccd::rates", detail::range(space, rates.extent(0)),
      KOKKOS_LAMBDA(detail::Index era) { rates(era) = lengths(era) * std::exp(x_beta(era)); });
}

}  // namespace kccd::kernels
