#pragma once

// Whether the rate of events stays level from month to month.

#include "study/diagnostics/diagnostics.hpp"

namespace kccd::detail {

constexpr double kMostDrift = 10;

/// The adjustments are the study's own. Where it has none, they are a season and a trend that are
/// fitted for the purpose, and so show what adjusting would do.
std::vector<Month> count_months(const Examination& examination);

struct Stability {
  double ratio = 1;
  double p_value = 1;
};

/// Takes each month's events for Poisson with `ratio` times, or divided by, what it expects. The
/// p-value is against a ratio of `allowed`.
Stability test_stability(const std::vector<Month>& months, double Month::*expected, double allowed);

}  // namespace kccd::detail
