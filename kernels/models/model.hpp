#pragma once

// A regression model is a struct with these members. Its rows come in runs: its strata, or any few
// neighbours where it has none.
//
//   terms(rows, first, last)    Returns a run's log-likelihood, and calls rows.put(i, mu, bend) for
//                               each row. The derivative in eta_i is w_i y_i - mu_i, and the second
//                               derivative is -bend_i. The rest of the Hessian follows from running
//                               this on numbers that carry derivatives.
//   scratch(rows, cases)        How many numbers it may keep() for a run.
//   contrasts(rows, first, last, below)
//                               Calls below(a, b) for conditions x_a'd <= x_b'd that together say
//                               that the run's likelihood never falls along d.
//   kStratified                 Whether only differences of eta within a run count.
//   kEventsSplit                Whether a falling contrast of two events ends a stratum between
//                               them in the limit. Otherwise a row vanishes once all of its do.

#include "kernels/lanes/lanes.hpp"

namespace kccd::detail {

/// What all lanes have in common.
struct RowFacts {
  const double* y;
  const double* time;
  const double* weights;
};

/// In a contrast, a row without any covariate.
constexpr std::size_t kZeroRow = SIZE_MAX;
/// An eta whose rate is nothing beside any other.
constexpr double kNoRate = -1e300;

/// Beyond this, exp() of a double is infinite, and below minus this it is zero.
constexpr double kBeyondExp = 800;

template <class Number>
KCCD_LANE_FUNCTION Number least(const Number& a, const Number& b) {
  const Number zero = Number::all(0);
  return zero - (zero - a).max(zero - b);
}

/// exp(x) for any x up to kBeyondExp. That of vectors turns x into an integer, which must hold it.
template <class Number>
KCCD_LANE_FUNCTION Number rate_of(const Number& x) {
  return x.max(Number::all(-kBeyondExp)).exp();
}

struct IndependentRows {
  static constexpr bool kStratified = false;
  static constexpr bool kEventsSplit = false;
  static std::size_t scratch(std::size_t /*rows*/, std::size_t /*cases*/) { return 0; }
};

}  // namespace kccd::detail
