#include <algorithm>
#include <cmath>

#include "report/documents.hpp"
#include "report/markup.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {

std::string cv_svg(const Result& result) {
  // With groups, the curve is the one through the chosen group variance, unless only that varied.
  const bool of_groups =
      !result.class_effects.empty() && result.cv.front().variance == result.cv.back().variance;
  std::vector<std::pair<double, double>> points;
  double best = -HUGE_VAL;
  double worst = HUGE_VAL;
  for (const CvPoint& point : result.cv) {
    if (!std::isfinite(point.log_likelihood) ||
        (!of_groups && point.group_variance != result.options.group_variance))
      continue;
    points.emplace_back(std::log(of_groups ? point.group_variance.value_or(1) : point.variance),
                        point.log_likelihood);
    best = std::max(best, point.log_likelihood);
    worst = std::min(worst, point.log_likelihood);
  }
  if (points.empty()) return "";

  Svg svg(520, 320, "Held-out log-likelihood by prior variance");
  const double range = std::max(best - worst, 0.1);
  const Axis x{points.front().first - 0.3, points.back().first + 0.3, 80, 500};
  const Axis y{-1.05 * range, 0.1 * range, 268, 12};
  for (const double tick : y.ticks()) {
    svg.line(x.from, y(tick), x.to, y(tick), Svg::kGrid);
    svg.label(x.from - 8, y(tick), text("{:.6g}", tick), "end");
  }
  for (const double tick : x.log_ticks())
    svg.label(x(tick), y.from + 14, text("{:.4g}", std::exp(tick)), "middle");
  svg.label((x.from + x.to) / 2, y.from + 38, of_groups ? "Group variance" : "Prior variance",
            "middle");
  svg.label(14, (y.from + y.to) / 2, "Held-out log-likelihood, less the best", "middle", true);
  for (std::size_t k = 1; k < points.size(); ++k)
    svg.line(x(points[k - 1].first), y(points[k - 1].second - best), x(points[k].first),
             y(points[k].second - best), Svg::kInk, 1.5);
  for (const auto& [place, value] : points) {
    svg.begin_group(text("{:.4g}: {:.2f}", std::exp(place), value));
    svg.dot(x(place), y(value - best), value == best ? 5.5 : 3,
            value == best ? Svg::kAccent : Svg::kInk);
    svg.end_group();
  }
  return svg.finish();
}

}  // namespace kccd::detail
