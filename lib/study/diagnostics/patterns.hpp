#pragma once

// Where events fall, beyond what the adjustments and the drugs under study lead one to expect: at
// certain ages, or close to each other.

#include "study/diagnostics/diagnostics.hpp"

namespace kccd::detail {

struct Patterns {
  /// Each 30 days of age in which some case is under study. There are none without births.
  std::vector<Month> ages;
  /// One more than the excess of other events within the probe's days of an event. A sum over the
  /// events has so many times the variance that the model gives it.
  double inflation = 1;
  Interval inflation_limits;
};

Patterns find_patterns(const Examination& examination);

}  // namespace kccd::detail
