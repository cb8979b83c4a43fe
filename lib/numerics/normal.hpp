#pragma once

#include <cmath>

#include "numerics/search.hpp"

namespace kccd::detail {

constexpr double kZ95 = 1.959963984540054;
constexpr double kLogRootTwoPi = 0.9189385332046728;

inline double normal_cdf(double z) { return std::erfc(-z * M_SQRT1_2) / 2; }
inline double two_sided_p(double z) { return 2 * normal_cdf(-std::abs(z)); }

inline double normal_quantile(double probability) {
  return find_root([probability](double z) { return normal_cdf(z) - probability; }, -10, 10);
}

inline double normal_log_density(double distance, double variance) {
  return -distance * distance / (2 * variance) - std::log(variance) / 2 - kLogRootTwoPi;
}

/// ln(e^a + e^b).
inline double log_sum(double a, double b) {
  const double high = std::fmax(a, b);
  return std::isinf(high) ? high : high + std::log1p(std::exp(-std::abs(a - b)));
}

}  // namespace kccd::detail
