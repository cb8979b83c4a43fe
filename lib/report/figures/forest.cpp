// The forest plot: each drug's windows in the order of time, with their counts.
#include <algorithm>
#include <cmath>

#include "report/study_parts.hpp"
#include "study/words.hpp"

namespace kccd::detail {
namespace {

constexpr double kForestWidth = 960;
constexpr double kRowHeight = 23;
constexpr double kFirstRow = 54;
// The right edges of the counts, and the left edge of the rate ratio.
constexpr double kCasesAt = 330;
constexpr double kEventsAt = 386;
constexpr double kDaysAt = 468;
constexpr double kRatioAt = 730;
constexpr std::size_t kNameLetters = 33;

Axis ratio_axis(const Findings& findings, std::size_t first, std::size_t last) {
  Interval range{std::log(0.8), std::log(1.25)};
  for (std::size_t k = first; k < last; ++k) {
    for (const Effect& effect : findings.drugs[k].effects) {
      const Estimate& row = *effect.row;
      const Interval limits = row.limits.value_or(Interval());
      // Limits may be far too wide to draw, which must not squeeze the rest.
      const auto cover = [&](double value, double furthest) {
        if (!std::isfinite(value)) return;
        value = std::clamp(value, -std::log(furthest), std::log(furthest));
        range = {std::min(range.lower, value), std::max(range.upper, value)};
      };
      cover(row.estimate, 1e6);
      cover(limits.lower, 1e3);
      cover(limits.upper, 1e3);
    }
  }
  const double margin = (range.upper - range.lower) / 20;
  return {range.lower - margin, range.upper + margin, kDaysAt + 22, kRatioAt - 16};
}

/// Whether its name and its one effect fit on a row.
bool takes_one_row(const DrugEffects& drug) {
  return drug.effects.size() == 1 && drug.effects[0].window.suffix.empty() &&
         drug.effects[0].part.empty() && shorten(drug.name, kNameLetters) == drug.name;
}

/// Where words are too long, the window is written as in the options, so that the dose and level
/// stay.
std::string row_words(const Effect& effect) {
  constexpr std::size_t kLetters = kNameLetters + 8;
  const std::string words = effect_words(effect);
  if (shorten(words, kLetters) == words || effect.part.empty()) return shorten(words, kLetters);
  const std::string& suffix = effect.window.suffix;
  return shorten(suffix.empty() ? effect.part : suffix.substr(1) + ", " + effect.part, kLetters);
}

std::string ratio_words(const Estimate& row) {
  if (row.status == Status::withheld) return "withheld";
  if (std::isnan(row.estimate) || row.status == Status::not_converged) return "no estimate";
  return rate_ratio(row.estimate) + (row.limits ? text(" ({} to {})", rate_ratio(row.limits->lower),
                                                       rate_ratio(row.limits->upper))
                                                : "");
}

void draw_effect(Svg& svg, const Effect& effect, const Axis& x, double y, bool tested) {
  const Estimate& row = *effect.row;
  const Exposure exposed = row.exposed.value_or(Exposure());
  svg.label(kCasesAt, y, spell_count(exposed.subjects), "end");
  svg.label(kEventsAt, y, spell_count(exposed.events), "end");
  svg.label(kDaysAt, y, spell_days(exposed.days), "end");
  svg.label(kRatioAt, y, ratio_words(row), "start");
  if (tested && row.p_value) svg.label(kForestWidth - 4, y, p_value(*row.p_value), "end");
  if (!tested && row.posterior)
    svg.label(kForestWidth - 4, y, probability(row.posterior->prob_positive), "end");
  if (std::isnan(row.estimate) || row.status == Status::not_converged) return;
  const char* colour = effect.window.precedes_exposure() ? Svg::kMuted : Svg::kAccent;
  if (row.limits) {
    svg.line(x(row.limits->lower), y, x(row.limits->upper), y, Svg::kInk, 1.5);
    // An arrow shows that a limit lies beyond the axis.
    if (row.limits->lower < x.low)
      svg.area({{x.from - 5, y}, {x.from + 3, y - 4}, {x.from + 3, y + 4}}, Svg::kInk);
    if (row.limits->upper > x.high)
      svg.area({{x.to + 5, y}, {x.to - 3, y - 4}, {x.to - 3, y + 4}}, Svg::kInk);
  }
  if (row.estimate >= x.low && row.estimate <= x.high) svg.dot(x(row.estimate), y, 4.5, colour);
}

}  // namespace

std::string forest_svg(const Findings& findings, std::size_t first, std::size_t last) {
  std::size_t rows = 0;
  for (std::size_t k = first; k < last; ++k)
    rows += findings.drugs[k].effects.size() + (takes_one_row(findings.drugs[k]) ? 0 : 1);
  const double top = kFirstRow - kRowHeight / 2;
  const double bottom = top + kRowHeight * static_cast<double>(rows);
  const bool tested = first < findings.under_study;
  Svg svg(kForestWidth, bottom + 28,
          "Rate ratios of " + findings.result.label + ", with 95% limits");
  svg.heading((kCasesAt - 40 + kDaysAt) / 2, 11, "In the window", "middle");
  svg.heading(kCasesAt, 29, "Cases", "end");
  svg.heading(kEventsAt, 29, "Events", "end");
  svg.heading(kDaysAt, 29, "Days", "end");
  svg.heading(kRatioAt, 11, "Rate ratio");
  svg.heading(kRatioAt, 29, "(95% limits)");
  if (tested || findings.result.fit.sampling)
    svg.heading(kForestWidth - 4, 29, tested ? "p" : "P(harm)", "end");
  svg.line(0, top, kForestWidth, top, Svg::kInk);

  const Axis x = ratio_axis(findings, first, last);
  double labelled = -HUGE_VAL;
  for (const double tick : x.log_ticks()) {
    svg.line(x(tick), top, x(tick), bottom, Svg::kGrid);
    // Labels keep clear of one another, and of that of 1.
    constexpr double kApart = 34;
    if (std::abs(tick) > 1e-9 && (x(tick) - labelled < kApart || std::abs(x(tick) - x(0)) < kApart))
      continue;
    svg.label(labelled = x(tick), bottom + 14, text("{:.4g}", std::exp(tick)), "middle");
  }
  svg.line(x(0), top, x(0), bottom, Svg::kInk);

  double y = kFirstRow;
  for (std::size_t k = first; k < last; ++k) {
    const DrugEffects& drug = findings.drugs[k];
    const bool one_row = takes_one_row(drug);
    svg.begin_group(drug.name);
    if (!one_row) svg.box(0, y - 8, kForestWidth, y + 8, "#fff");
    svg.heading(4, y, shorten(drug.name, 3 * kNameLetters));
    y += one_row ? 0 : kRowHeight;
    for (const Effect& effect : drug.effects) {
      if (!one_row) svg.label(18, y, row_words(effect), "start");
      draw_effect(svg, effect, x, y, tested);
      y += kRowHeight;
    }
    svg.line(0, y - kRowHeight / 2, kForestWidth, y - kRowHeight / 2, Svg::kGrid);
    svg.end_group();
  }
  return svg.finish();
}

}  // namespace kccd::detail
