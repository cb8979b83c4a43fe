#include "report/figures/panel.hpp"

#include <algorithm>
#include <cmath>

#include "kccd/result.hpp"
#include "records/dates.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {

void draw_frame(Svg& svg, const std::string& title, const Axis& x, const Ticks& x_ticks,
                const std::string& x_title, const Axis& y, const Ticks& y_ticks,
                const std::string& y_title) {
  svg.heading(x.from - kPanelLeft + 4, y.to - kPanelTop + 12, shorten(title, 52));
  for (const auto& [value, words] : y_ticks) {
    svg.line(x.from, y(value), x.to, y(value), Svg::kGrid);
    svg.label(x.from - 6, y(value), words, "end");
  }
  svg.line(x.from, y.from, x.to, y.from, Svg::kInk);
  for (const auto& [value, words] : x_ticks) {
    svg.line(x(value), y.from, x(value), y.from + 4, Svg::kInk);
    svg.label(x(value), y.from + 14, words, "middle");
  }
  svg.label((x.from + x.to) / 2, y.from + 34, x_title, "middle");
  svg.label(x.from - kPanelLeft + 10, (y.from + y.to) / 2, y_title, "middle", true);
}

Ticks round_ticks(const Axis& axis, double unit) {
  Ticks ticks;
  for (const double value : Axis{axis.low / unit, axis.high / unit, 0, 1}.ticks())
    ticks.emplace_back(value * unit, text("{:.6g}", value));
  return ticks;
}

Ticks date_ticks(const Axis& axis) {
  constexpr double kMonth = 365.25 / 12;
  const double months = (axis.high - axis.low) / kMonth;
  int step = 1;
  for (const int longer : {2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 12000})
    if (months / step > (step < 12 ? 5 : 8)) step = longer;
  Ticks ticks;
  for (Day day = start_of_month(static_cast<Day>(axis.low)); day <= axis.high;
       day = start_of_month(day, 1))
    if (const Date date = date_of(day);
        day >= axis.low && (12 * date.year + date.month - 1) % step == 0)
      ticks.emplace_back(day, spell_day(day, true).substr(0, step < 12 ? 7 : 4));
  return ticks;
}

Ticks count_ticks(const Axis& axis) {
  Ticks ticks = round_ticks(axis);
  const auto is_fraction = [](const auto& tick) { return tick.first != std::floor(tick.first); };
  ticks.erase(std::remove_if(ticks.begin(), ticks.end(), is_fraction), ticks.end());
  return ticks;
}

Ticks ratio_ticks(const Axis& axis) {
  Ticks ticks;
  for (const double tick : axis.log_ticks())
    ticks.emplace_back(tick, text("{:.4g}", std::exp(tick)));
  return ticks;
}

void draw_count(Svg& svg, double from, double to, const Axis& y, std::size_t count) {
  const double gap = std::min(0.6, (to - from) / 8);
  if (is_hidden(count)) {
    svg.dot((from + to) / 2, y.from - 4, 1.8, Svg::kInk);
  } else if (count > 0) {
    svg.box(from + gap, y(static_cast<double>(count)), to - gap, y.from, Svg::kMuted);
  }
}

}  // namespace kccd::detail
