// The paper's figure: effects ranked by estimate, with intervals shaded by how often the bootstrap
// finds them non-zero. A few effects get a row each, with their names. So do the likeliest
// harms, where the posterior has been sampled.
#include <algorithm>
#include <cmath>

#include "data/labels.hpp"
#include "report/documents.hpp"
#include "report/markup.hpp"
#include "report/wording.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

constexpr double kWidth = 960;
constexpr double kTop = 48;
constexpr std::size_t kMostRows = 40;
constexpr std::size_t kHarmRows = 15;
/// The axis ends here at the latest, whatever the limits.
constexpr double kFurthest = 12;

struct Mark {
  std::string name;
  double estimate;
  Interval interval;
  double share;
  std::string remark = {};

  std::string tip() const {
    const std::string limits =
        text(" ({} to {})", rate_ratio(interval.lower), rate_ratio(interval.upper));
    return name + ": " + rate_ratio(estimate) + (interval.lower < interval.upper ? limits : "") +
           remark;
  }
};

std::string shade(double share) {
  const double darkness = std::clamp(2 * share - 1, 0.0, 1.0);
  const auto channel = [&](int light, int dark) {
    return std::lround(light + (dark - light) * darkness);
  };
  return text("#{:02x}{:02x}{:02x}", channel(0xcf, 0x33), channel(0xd8, 0x47), channel(0xe0, 0x5b));
}

std::vector<Mark> choose_marks(const Result& result, const Labels& labels) {
  std::vector<Mark> marks;
  for (const Estimate& row : result.estimates) {
    if (&row == intercept_of(result) || !std::isfinite(row.estimate) ||
        (row.nonzero_share ? *row.nonzero_share <= 0.5 : row.estimate == 0))
      continue;
    marks.push_back({display_name(row, labels), row.estimate,
                     row.limits.value_or(Interval{row.estimate, row.estimate}),
                     row.nonzero_share.value_or(1)});
  }
  std::stable_sort(marks.begin(), marks.end(),
                   [](const Mark& a, const Mark& b) { return a.estimate > b.estimate; });
  return marks;
}

std::vector<Mark> likeliest_harms(const Result& result, const Labels& labels) {
  std::vector<Mark> marks;
  for (const Estimate* row : rank_effects(result))
    if (const auto& posterior = row->posterior;
        posterior && can_be_signal(row->name) && marks.size() < kHarmRows)
      marks.push_back({display_name(*row, labels), row->estimate,
                       row->limits.value_or(posterior->limits), posterior->prob_positive,
                       ", " + probability(posterior->prob_positive)});
  return marks;
}

Axis effect_axis(const std::vector<Mark>& marks, double from, double to) {
  double low = -0.1;
  double high = 0.1;
  for (const Mark& mark : marks) {
    low = std::min({low, mark.estimate,
                    std::isinf(mark.interval.lower) ? mark.estimate - 1 : mark.interval.lower});
    high = std::max({high, mark.estimate,
                     std::isinf(mark.interval.upper) ? mark.estimate + 1 : mark.interval.upper});
  }
  low = std::max(low, -kFurthest);
  high = std::min(high, kFurthest);
  return {low - (high - low) / 25, high + (high - low) / 25, from, to};
}

std::string tick_label(double tick) { return text("{:.4g}", std::exp(tick)); }

void draw_rows(Svg& svg, const std::vector<Mark>& marks, Model model, double bottom) {
  const Axis x = effect_axis(marks, 260, kWidth - (marks[0].remark.empty() ? 190 : 260));
  for (const double tick : x.log_ticks()) {
    svg.line(x(tick), kTop, x(tick), bottom, Svg::kGrid);
    svg.label(x(tick), bottom + 14, tick_label(tick), "middle");
  }
  svg.line(x(0), kTop, x(0), bottom, Svg::kInk);
  svg.label((x.from + x.to) / 2, bottom + 36, ratio_heading(model), "middle");
  const Axis y{-0.5, static_cast<double>(marks.size()) - 0.5, kTop, bottom};
  for (std::size_t k = 0; k < marks.size(); ++k) {
    const Mark& mark = marks[k];
    const double row = y(static_cast<double>(k));
    svg.begin_group(mark.tip());
    svg.label(x.from - 12, row, shorten(mark.name, 30), "end");
    svg.line(x(mark.interval.lower), row, x(mark.interval.upper), row, shade(mark.share), 4);
    svg.dot(x(mark.estimate), row, 4.5, Svg::kAccent);
    svg.label(x.to + 12, row, mark.tip().substr(mark.name.size() + 2), "start");
    svg.end_group();
  }
}

/// A regression may have many more effects than the figure has pixels. It then shows those at both
/// ends, and evenly spaced ones between.
bool is_drawn(std::size_t rank, std::size_t count, Model model) {
  constexpr std::size_t kAtEnds = 100;
  constexpr std::size_t kBetween = 2000;
  return model == Model::sccs || rank < kAtEnds || rank + kAtEnds >= count ||
         rank % (count / kBetween + 1) == 0;
}

void draw_ranks(Svg& svg, const std::vector<Mark>& marks, Model model, double bottom) {
  const Axis y = effect_axis(marks, bottom, kTop);
  const auto count = static_cast<double>(marks.size());
  const Axis x{-count / 100, count * 1.01 + 1, 70, kWidth - 20};
  for (const double tick : y.log_ticks()) {
    svg.line(x.from, y(tick), x.to, y(tick), Svg::kGrid);
    svg.label(x.from - 8, y(tick), tick_label(tick), "end");
  }
  for (const double tick : x.ticks())
    svg.label(x(std::max(tick, 1.0)), bottom + 14, text("{:.0f}", std::max(tick, 1.0)), "middle");
  svg.label((x.from + x.to) / 2, bottom + 36, "Rank by estimate", "middle");
  svg.label(16, (kTop + bottom) / 2, ratio_heading(model), "middle", true);
  const double width = std::clamp(0.7 * (x.to - x.from) / count, 0.5, 5.0);
  for (std::size_t k = 0; k < marks.size(); ++k) {
    if (!is_drawn(k, marks.size(), model)) continue;
    const Mark& mark = marks[k];
    const double column = x(static_cast<double>(k + 1));
    svg.begin_group(mark.tip());
    svg.line(column, y(mark.interval.lower), column, y(mark.interval.upper), shade(mark.share),
             width);
    svg.dot(column, y(mark.estimate), std::max(1.5, 0.7 * width), Svg::kAccent);
    svg.end_group();
  }
  svg.line(x.from, y(0), x.to, y(0), Svg::kInk);
}

void draw_legend(Svg& svg) {
  svg.label(kWidth - 205, 20, "Non-zero in", "end");
  svg.label(kWidth - 165, 20, "50%", "end");
  for (int step = 0; step < 10; ++step)
    svg.line(kWidth - 160 + 10 * step, 20, kWidth - 149.5 + 10 * step, 20,
             shade(0.525 + 0.05 * step), 10);
  svg.label(kWidth - 55, 20, "100%", "start");
}

}  // namespace

std::string effects_svg(const Result& result, const Labels& labels) {
  std::vector<Mark> marks = likeliest_harms(result, labels);
  const bool of_harms = !marks.empty();
  if (!of_harms) marks = choose_marks(result, labels);
  const bool bootstrapped = !of_harms && any_has(result.estimates, &Estimate::bootstrap);
  const std::string title =
      text("{} of {} covariates {}{}", with_commas(marks.size()),
           with_commas(result.estimates.size() - (intercept_of(result) != nullptr ? 1 : 0)),
           of_harms       ? wording_of(result.model).by_probability
           : bootstrapped ? "are non-zero in over half of the replicates"
                          : "have a finite estimate other than zero",
           any_has(result.estimates, &Estimate::limits) ? "; 95% limits" : "");
  const bool in_rows = marks.size() <= kMostRows;
  const double bottom = kTop + (in_rows ? 26 * static_cast<double>(marks.size()) : 380);
  Svg svg(kWidth, marks.empty() ? kTop : bottom + 52, title);
  svg.label(8, 20, title, "start");
  if (marks.empty()) return svg.finish();
  if (bootstrapped) draw_legend(svg);
  (in_rows ? draw_rows : draw_ranks)(svg, marks, result.model, bottom);
  return svg.finish();
}

}  // namespace kccd::detail
