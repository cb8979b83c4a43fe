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

struct IndependentRows {
  static constexpr bool kStratified = false;
  static constexpr bool kEventsSplit = false;
  static std::size_t scratch(std::size_t /*rows*/, std::size_t /*cases*/) { return 0; }
};

}  // namespace kccd::detail
