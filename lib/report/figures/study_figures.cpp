// The small figures: events around exposure, and the curves of the adjustments.
#include <algorithm>
#include <cmath>

#include "report/figures/panel.hpp"
#include "report/markup.hpp"
#include "report/study_parts.hpp"
#include "study/words.hpp"

namespace kccd::detail {
namespace {

std::pair<Ticks, std::string> time_ticks(const Curve& curve, const Axis& x, bool dated) {
  if (curve.role == Term::kAge) {
    const TimeUnit unit = unit_for(x.high);
    return {round_ticks(x, unit.days), text("Age in {}", unit.name)};
  }
  if (curve.role == Term::kCalendar)
    return {dated ? date_ticks(x) : round_ticks(x), dated ? "Date" : "Day"};
  Ticks months;
  for (int month = 1; month <= 12; ++month)
    months.emplace_back(month, std::string(month_name(month), 3));
  return {months, "Month"};
}

}  // namespace

std::string timing_svg(const Timing& timing, const DrugEffects& drug) {
  double most = 1;
  for (const Timing::Bin& bin : timing.bins)
    most =
        std::max({most, bin.expected, is_hidden(bin.events) ? 0 : static_cast<double>(bin.events)});
  const Axis x{timing.bins.front().first - 0.5, timing.bins.back().first + timing.width - 0.5,
               kPanelLeft, kPanelRight};
  const Axis y{0, 1.08 * most, kPanelBottom, kPanelTop};
  Svg svg(kPanelWidth, kPanelHeight, "Events by days since the start of " + drug.name);
  for (const Effect& effect : drug.effects)
    if (const Day first = effect.window.first.day(0, timing.median_course - 1),
        last = effect.window.last.day(0, timing.median_course - 1);
        first <= last)
      svg.box(x(first - 0.5) + 0.5, y.to, x(last + 0.5) - 0.5, y.from,
              effect.window.precedes_exposure() ? Svg::kGrid : Svg::kTint);
  draw_frame(svg, drug.name, x, round_ticks(x), "Days since the start of exposure", y,
             count_ticks(y),
             timing.width == 1 ? "Events a day" : text("Events in {} days", timing.width));
  Svg::Points expected;
  for (const Timing::Bin& bin : timing.bins) {
    const double from = x(bin.first - 0.5);
    const double to = x(bin.first + timing.width - 0.5);
    draw_count(svg, from, to, y, bin.events);
    expected.insert(expected.end(), {{from, y(bin.expected)}, {to, y(bin.expected)}});
  }
  svg.path(expected, Svg::kAccent, 2);
  return svg.finish();
}

std::string curve_svg(const Curve& curve, bool dated) {
  // A band that is far wider than the curve's own range is cut off, so that the shape still shows.
  Interval shape{std::log(0.8), std::log(1.25)};
  Interval range = shape;
  for (const Curve::Point& point : curve.points) {
    const Interval limits = point.limits.value_or(Interval{point.estimate, point.estimate});
    shape = {std::min(shape.lower, point.estimate), std::max(shape.upper, point.estimate)};
    range = {std::min(range.lower, limits.lower), std::max(range.upper, limits.upper)};
  }
  constexpr double kFurthestBand = 2.5;
  constexpr double kFurthestCurve = 14;
  const Axis y{std::max({range.lower, shape.lower - kFurthestBand, -kFurthestCurve}) - 0.05,
               std::min({range.upper, shape.upper + kFurthestBand, kFurthestCurve}) + 0.05,
               kPanelBottom, kPanelTop};
  const bool season = curve.role == Term::kSeason;
  const Axis x{(season ? 1 : curve.points.front().from) - 0.5,
               (season ? 12 : curve.points.back().to) + 0.5, kPanelLeft, kPanelRight};
  const std::string title =
      curve.role == Term::kCalendar ? "Calendar time" : capitalized(role_name(curve.role));
  Svg svg(kPanelWidth, kPanelHeight, title + ": rate ratio with its 95% band");

  Svg::Points line;
  Svg::Points band;
  for (const Curve::Point& point : curve.points) {
    if (point.limits && !curve.is_spline)
      svg.box(x(point.from - 0.5), y(point.limits->lower), x(point.to + 0.5),
              y(point.limits->upper), Svg::kTint);
    if (point.limits && curve.is_spline) {
      band.emplace_back(x(point.from), y(point.limits->upper));
      band.emplace(band.begin(), x(point.from), y(point.limits->lower));
    }
    line.emplace_back(x(point.from), y(point.estimate));
  }
  if (!band.empty()) svg.area(band, Svg::kTint);
  const auto [ticks, time] = time_ticks(curve, x, dated);
  draw_frame(svg, title, x, ticks, time, y, ratio_ticks(y), "Rate ratio");
  svg.line(x.from, y(0), x.to, y(0), Svg::kInk);
  if (curve.is_spline) svg.path(line, Svg::kAccent, 2);
  for (const Curve::Point& point : curve.points)
    if (!curve.is_spline)
      svg.line(x(point.from - 0.5), y(point.estimate), x(point.to + 0.5), y(point.estimate),
               Svg::kAccent, 2);
  return svg.finish();
}

}  // namespace kccd::detail
