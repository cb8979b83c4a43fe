#pragma once

#include <cmath>

#include "kernels/kokkos_ext/host_device.hpp"

namespace kccd::detail::normal {

inline double log_constant(double variance) { return -std::log(2 * M_PI * variance) / 2; }

/// Maximizes gradient * (x - from) - information * (x - from)^2 / 2 - precision * (x - centre)^2
/// / 2.
KCCD_HOST_DEVICE double best_value(double from, double centre, double precision, double gradient,
                                   double information) {
  return from + (gradient - precision * (from - centre)) / (information + precision);
}

}  // namespace kccd::detail::normal
