#pragma once

// One step of coordinate descent. On a GPU it is taken on the device, between two kernels.

#include <cmath>

#include "kernels/kokkos_ext/host_device.hpp"
#include "likelihood/blocks.hpp"
#include "solver/priors/laplace.hpp"
#include "solver/priors/normal.hpp"

namespace kccd::detail {

/// The paper's bound on one coordinate's steps, in units of its largest value: 2 at first, and then
/// the largest of twice the last step, half the last bound, and 0.001.
///
/// By that rule alone, steps across a very large effect would double for ever. So each time that a
/// long step has to be taken back, later ones are held to half of it.
class TrustRegion {
 public:
  TrustRegion() = default;
  TrustRegion(double largest, double typical)
      : radius_(2 / largest), least_(0.001 / largest), long_step_(1 / typical) {}

  /// Returns how far the coordinate gets on its way to `wanted`.
  KCCD_HOST_DEVICE double limit(double from, double wanted) {
    if ((wanted - from) * last_step_ < 0 && std::fabs(last_step_) > long_step_)
      ceiling_ = std::fmax(std::fabs(last_step_) / 2, long_step_);
    const double reach = std::fmin(radius_, ceiling_);
    const double to = std::fmin(std::fmax(wanted, from - reach), from + reach);
    last_step_ = to - from;
    radius_ = std::fmax(std::fmax(2 * std::fabs(last_step_), radius_ / 2), least_);
    return to;
  }

 private:
  double radius_ = 0;
  double least_ = 0;
  double long_step_ = 0;
  double ceiling_ = HUGE_VAL;
  double last_step_ = 0;
};

/// A covariate that is free to move, with all that its step depends on but the data.
struct Coordinate {
  std::size_t column = 0;
  double observed = 0;
  /// Minus its log prior is rate * |value - centre| + precision * (value - centre)^2 / 2.
  double rate = 0;
  double precision = 0;
  double centre = 0;
  double value = 0;
  TrustRegion region;
  /// The length of the last Newton step before its bounds, or NaN if the sums were not finite.
  double wanted = 0;

  /// Takes the column's sums, moves `value`, and returns by how much.
  KCCD_HOST_DEVICE double step(double expected, double curvature) {
    wanted = NAN;
    if (!std::isfinite(expected + curvature)) return 0;
    const double gradient = observed - expected;
    const double information = std::fmax(curvature, kTinyCount);
    double to = rate > 0 ? laplace::best_value(value, centre, rate, gradient, information)
                         : normal::best_value(value, centre, precision, gradient, information);
    wanted = std::fabs(to - value);
    if (rate > 0 && (to - centre) * (value - centre) < 0) to = centre;
    const double from = value;
    value = region.limit(from, to);
    return value - from;
  }
};

}  // namespace kccd::detail
