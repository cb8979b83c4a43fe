#include "numerics/search.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace kccd::detail {
namespace {

using Point = std::vector<double>;

double inner(const Point& a, const Point& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

Point product(const std::vector<Point>& matrix, const Point& vector) {
  Point result;
  result.reserve(matrix.size());
  for (const Point& row : matrix) result.push_back(inner(row, vector));
  return result;
}

/// `fall` is what the gradient has lost along `step`.
void update_inverse(std::vector<Point>& inverse, const Point& step, const Point& fall) {
  const double bend = inner(step, fall);
  if (!(bend > 0)) return;
  const Point predicted = product(inverse, fall);
  const double stretch = 1 + inner(fall, predicted) / bend;
  for (std::size_t a = 0; a < step.size(); ++a)
    for (std::size_t b = 0; b < step.size(); ++b)
      inverse[a][b] +=
          (stretch * step[a] * step[b] - predicted[a] * step[b] - step[a] * predicted[b]) / bend;
}

}  // namespace

/// Ridders' method, which at least halves the range in each round.
double find_root(const Curve1d& rising, double low, double high) {
  double below = rising(low);
  if (!(below < 0)) return low;
  double above = rising(high);
  if (!(above > 0)) return high;
  for (double last = HUGE_VAL;;) {
    const double middle = (low + high) / 2;
    const double at_middle = rising(middle);
    double next =
        middle - (middle - low) * at_middle / std::sqrt(at_middle * at_middle - below * above);
    if (!(next > low && next < high)) next = middle;
    const double at_next = rising(next);
    const double close = 1e-11 * (1 + std::abs(next));
    if (at_next == 0 || std::isnan(at_next) || std::abs(next - last) < close || high - low < close)
      return next;
    last = next;
    for (const auto& [point, value] : {std::pair(middle, at_middle), std::pair(next, at_next)}) {
      if (value < 0 && point > low) low = point, below = value;
      if (value > 0 && point < high) high = point, above = value;
    }
  }
}

double find_peak(const Curve1d& value, double low, double high) {
  constexpr int kSteps = 64;
  constexpr double kGolden = 0.6180339887498949;
  const double step = (high - low) / kSteps;
  double best = low;
  double top = value(low);
  for (int k = 1; k <= kSteps; ++k)
    if (const double here = value(low + k * step); here > top) top = here, best = low + k * step;
  double left = std::max(low, best - step);
  double right = std::min(high, best + step);
  for (int round = 0; round < 36; ++round) {
    const double reach = kGolden * (right - left);
    value(right - reach) < value(left + reach) ? left = right - reach : right = left + reach;
  }
  // A gain of rounding alone must not move a maximum off the end of the range.
  const double refined = (left + right) / 2;
  return value(refined) > top + 1e-13 * std::abs(top) ? refined : best;
}

Summit ascend(const Objective& objective, Point start, double scale, double least_gain) {
  constexpr int kMostSteps = 500;
  constexpr int kMostHalvings = 40;
  const std::size_t size = start.size();
  Point gradient(size);
  Summit at{std::move(start)};
  at.value = objective(at.point, gradient);
  std::vector<Point> inverse(size, Point(size));
  for (std::size_t a = 0; a < size; ++a) inverse[a][a] = scale;

  // Until the curvature has been met in each direction, a small promise may be the guess's fault.
  for (int round = 0, idle = 0; round < kMostSteps; ++round) {
    Point step = product(inverse, gradient);
    double promise = inner(step, gradient);
    idle = promise < least_gain ? idle + 1 : 0;
    if (!(promise > 0) || idle > 2) break;
    Summit next{Point(size)};
    Point next_gradient(size);
    for (int halvings = 0;; ++halvings, promise /= 2) {
      if (halvings == kMostHalvings || (idle > 0 && halvings > 0)) return at;
      for (std::size_t a = 0; a < size; ++a) next.point[a] = at.point[a] + step[a];
      next.value = objective(next.point, next_gradient);
      if (next.value >= at.value + 1e-4 * promise &&
          std::isfinite(next.value + inner(next_gradient, next_gradient)))
        break;
      for (double& part : step) part /= 2;
    }
    for (std::size_t a = 0; a < size; ++a) gradient[a] -= next_gradient[a];
    update_inverse(inverse, step, gradient);
    at = std::move(next);
    gradient = std::move(next_gradient);
  }
  return at;
}

}  // namespace kccd::detail
