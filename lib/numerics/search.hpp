#pragma once

// Roots and maxima of functions of a few numbers.

#include <functional>
#include <vector>

namespace kccd::detail {

using Curve1d = std::function<double(double)>;

/// Where a rising function crosses zero, or the end of the range that comes closest.
double find_root(const Curve1d& rising, double low, double high);

/// The highest point of the range, among the local maxima that a grid of 64 steps shows.
double find_peak(const Curve1d& value, double low, double high);

/// Returns its value at a point, and sets its gradient there. Where it is undefined, NaN will do.
using Objective =
    std::function<double(const std::vector<double>& point, std::vector<double>& gradient)>;

struct Summit {
  std::vector<double> point;
  double value = 0;
};

/// Climbs by BFGS until a step promises less than `least_gain`, or none gains anything. `scale` is
/// a guess at the inverse of the curvature.
Summit ascend(const Objective& objective, std::vector<double> start, double scale,
              double least_gain);

}  // namespace kccd::detail
