#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "kernels/lanes/lanes.hpp"

namespace kccd::detail {

/// A number with its derivatives along 16 directions. A model's terms on these give the products of
/// its Hessian with those directions.
struct Dual {
  static constexpr std::size_t kDoubles = kLanes + 1;

  std::array<double, kLanes> slopes;
  double value;

  static Dual all(double x) { return {{}, x}; }
  static Dual load(double x, const double* p) {
    Dual result{{}, x};
    std::copy_n(p, kLanes, result.slopes.begin());
    return result;
  }

  Dual operator+(const Dual& b) const { return chain(value + b.value, 1, b, 1); }
  Dual operator-(const Dual& b) const { return chain(value - b.value, 1, b, -1); }
  Dual operator*(const Dual& b) const { return chain(value * b.value, b.value, b, value); }
  Dual operator/(const Dual& b) const {
    // A quotient of tiny numbers may be ordinary where the inverse of one overflows.
    Dual result = chain(value / b.value, 1, b, -value / b.value);
    for (double& slope : result.slopes) slope /= b.value;
    return result;
  }
  Dual exp() const {
    const double result = std::exp(value);
    return chain(result, result, *this, 0);
  }
  Dual log() const { return chain(std::log(value), 1 / value, *this, 0); }
  Dual max(const Dual& b) const { return value < b.value ? b : *this; }
  Dual unless_zero(const Dual& test, const Dual& other) const {
    return test.value == 0 ? other : *this;
  }

 private:
  /// A result with these derivatives in this number and in b.
  Dual chain(double result, double in_own, const Dual& b, double in_b) const {
    Dual chained{{}, result};
    for (std::size_t k = 0; k < kLanes; ++k)
      chained.slopes[k] = in_own * slopes[k] + in_b * b.slopes[k];
    return chained;
  }
};

}  // namespace kccd::detail
