#pragma once

// Sums that thousands of threads add to at once, and that come out the same in any order.
//
// Atomic adds depend on their order only because they round. So each sum has a bound, known
// beforehand, and a term is cut into parts that are whole multiples of fixed units: 2^-50 of the
// bound for the first word of the sum, and finer ones for the next. Doubles add those exactly.
// Most terms in single precision need one word. Infinity and NaN go into the first as they are.

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "kernels/lanes/lanes.hpp"

namespace kccd::detail {

struct ExactSums {
  static constexpr int kWords = 3;

  /// Word w of sum k is words[w * size + k].
  double* words;
  /// The sizes of all terms of sum k add up to at most 2^exponents[k].
  const std::int16_t* exponents;
  std::size_t size;
  /// How much lower the exponent of each word's bound is than the last one's.
  int drop;

  /// The limits keep all units normal numbers. Past them a sum is still right, only not exact.
  static std::int16_t exponent_for(double bound) {
    return static_cast<std::int16_t>(std::ilogb(std::clamp(bound, 0x1p-900, 0x1p1000)) + 1);
  }
  /// Each of up to `terms` terms leaves at most half a unit for the next word.
  static int drop_for(std::size_t terms) { return 50 - std::ilogb(static_cast<double>(terms + 1)); }

  KCCD_LANE_FUNCTION ExactSums operator+(std::size_t k) const {
    return {words + k, exponents + k, size, drop};
  }

  /// Adds to the first of the sums, up to the last digit of a Real.
  template <class Real>
  KCCD_LANE_FUNCTION void add(Real term) const {
    double rest = term;
    const double negligible = std::fabs(rest) * (sizeof(Real) == 4 ? 0x1p-24 : 0x1p-53);
    int exponent = *exponents;
    for (double* word = words; rest != 0; word += size, exponent -= drop) {
      const double part = (rest + rounder(exponent)) - rounder(exponent);
      if (part != 0) Kokkos::atomic_add(word, part);
      rest -= part;
      if (!(std::fabs(rest) > negligible) || word == words + (kWords - 1) * size) return;
    }
  }

  /// 6 * 2^exponent: adding it to anything within the bound gives a multiple of the unit.
  KCCD_LANE_FUNCTION static double rounder(int exponent) {
    const std::uint64_t bits = static_cast<std::uint64_t>(2 * (exponent + 1025) + 1) << 51U;
    double value = 0;
    std::memcpy(&value, &bits, sizeof value);
    return value;
  }
};

}  // namespace kccd::detail
