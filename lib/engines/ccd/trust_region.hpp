#pragma once

#include <algorithm>
#include <cmath>

#include "data/era_table.hpp"

namespace kccd::detail {

/// The paper's bound on one coordinate's steps, in units of its largest value: 2 at first, and then
/// the largest of twice the last step, half the last bound, and 0.001.
///
/// By that rule alone, steps across a very large effect would double for ever. So each time that a
/// long step has to be taken back, later ones are held to half of it.
class TrustRegion {
 public:
  explicit TrustRegion(const ColumnFacts& column)
      : radius_(2 / column.largest),
        least_(0.001 / column.largest),
        long_step_(1 / column.typical) {}

  /// Returns how far the coordinate gets on its way to `wanted`.
  double limit(double from, double wanted) {
    if ((wanted - from) * last_step_ < 0 && std::abs(last_step_) > long_step_)
      ceiling_ = std::max(std::abs(last_step_) / 2, long_step_);
    const double reach = std::min(radius_, ceiling_);
    const double to = std::clamp(wanted, from - reach, from + reach);
    last_step_ = to - from;
    radius_ = std::max({2 * std::abs(last_step_), radius_ / 2, least_});
    return to;
  }

 private:
  double radius_;
  double least_;
  double long_step_;
  double ceiling_ = HUGE_VAL;
  double last_step_ = 0;
};

}  // namespace kccd::detail
