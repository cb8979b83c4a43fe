#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "kernels/kokkos_ext/host_device.hpp"

namespace kccd::detail::laplace {

inline double rate(double variance) { return std::sqrt(2 / variance); }

inline double log_constant(double variance) { return std::log(rate(variance) / 2); }

/// Maximizes gradient * (x - from) - information * (x - from)^2 / 2 - rate * |x - centre|.
KCCD_HOST_DEVICE double best_value(double from, double centre, double rate, double gradient,
                                   double information) {
  const double at_centre = gradient + information * (from - centre);
  if (std::fabs(at_centre) <= rate) return centre;
  return from + (gradient - std::copysign(rate, at_centre)) / information;
}

/// The same with many terms rate * |x - centre|, given as (centre, rate). The derivative falls as
/// x rises, so the kinks are passed in order until it changes sign.
inline double best_value(double from, std::vector<std::pair<double, double>> kinks, double gradient,
                         double information) {
  std::sort(kinks.begin(), kinks.end());
  double pull = 0;
  for (const auto& kink : kinks) pull += kink.second;
  for (const auto& [centre, weight] : kinks) {
    const double before = gradient - information * (centre - from) + pull;
    if (before < 0) break;
    if (before <= 2 * weight) return centre;
    pull -= 2 * weight;
  }
  return information > 0 ? from + (gradient + pull) / information : from;
}

}  // namespace kccd::detail::laplace
