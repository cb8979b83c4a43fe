// The fitted rate along age, season and calendar time.
#include <map>

#include "numerics/normal.hpp"
#include "records/dates.hpp"
#include "records/options.hpp"
#include "study/describe.hpp"
#include "study/effects.hpp"
#include "study/words.hpp"

namespace kccd::detail {
namespace {

/// The weight of each term in a sum of coefficients.
using Contrast = std::map<std::uint32_t, double>;

class Tracer {
 public:
  Tracer(const Features& features, const Result& fit) : features_(features), fit_(fit) {
    for (const Estimate& row : fit.estimates)
      if (!row.covariances.empty()) column_.emplace(&row, column_.size());
  }

  void add(Term::Role role, Day time, double weight, Contrast& contrast) const {
    if (const auto feature = features_.feature_at(role, time))
      features_.for_each_value(
          *feature, [&](std::uint32_t term, double value) { contrast[term] += weight * value; });
  }

  /// Adds the point for these times, against the contrast `less`, if it is finite.
  void trace(Day from, Day to, Contrast less, Curve& curve) const {
    add(curve.role, from, 1, less);
    std::vector<std::pair<const Estimate*, double>> parts;
    double estimate = 0;
    for (const auto& [term, weight] : less) {
      const Estimate* row = find_row(fit_.estimates, features_.terms()[term].name);
      // The fit holds an aliased term at zero. A group without any days has no rate.
      if (row == nullptr && !curve.is_spline) return;
      if (row == nullptr || row->status == Status::aliased || std::abs(weight) < 1e-12) continue;
      parts.emplace_back(row, weight);
      estimate += weight * row->estimate;
    }
    if (!std::isfinite(estimate)) return static_cast<void>(curve.has_gaps = true);
    curve.points.push_back(
        {from, to, estimate,
         !curve.is_spline && parts.size() == 1 ? parts[0].first->limits : band(parts, estimate)});
    for (const auto& part : parts) curve.points.back().terms.push_back(part.first->name);
  }

 private:
  std::optional<Interval> band(const std::vector<std::pair<const Estimate*, double>>& parts,
                               double estimate) const {
    for (const auto& part : parts)
      if (column_.count(part.first) == 0) return std::nullopt;
    double variance = 0;
    for (const auto& [row, weight] : parts)
      for (const auto& [other, other_weight] : parts)
        variance += weight * other_weight * row->covariances[column_.at(other)];
    const double half = kZ95 * std::sqrt(std::max(variance, 0.0));
    return Interval{estimate - half, estimate + half};
  }

  const Features& features_;
  const Result& fit_;
  std::map<const Estimate*, std::size_t> column_;
};

struct Reach {
  Day first;
  Day median;
  Day last;
};

/// Beyond it, a curve rests on a few events, and its band would dwarf the rest.
Reach reach_of_events(const CaseSeries& series, Term::Role role, int min_count) {
  std::vector<Day> times;
  for (const Case& person : series.cases())
    for (const Record& event : person.events)
      times.push_back(event.start - (role == Term::kAge ? series.features().birth_of(person) : 0));
  const double tail = std::clamp(min_count / static_cast<double>(times.size()), 0.01, 0.5);
  const Reach reach{order_statistic(times, tail), order_statistic(times, 0.5),
                    order_statistic(times, 1 - tail)};
  // A few months have no room for rounding, unless small counts are to be hidden.
  if (min_count <= 1 && reach.last - reach.first < 180) return reach;
  // Each is one person's day or age. They become whole months or years, and the ends move inward.
  const bool dates = role == Term::kCalendar && series.records().dated;
  const Day unit = role == Term::kAge && reach.last - reach.first > kDecade ? 365 : 30;
  const auto start = [&](Day time, int later) {
    return dates ? start_of_month(time, later)
                 : (static_cast<Day>(std::floor(1.0 * time / unit)) + later) * unit;
  };
  return {start(reach.first, 1), start(reach.median, 0), start(reach.last - 1, 0)};
}

/// `drift` is added to the curve once for each day after the median.
Curve trace_spline(const Tracer& tracer, Term::Role role, const Reach& reach, const Contrast& drift,
                   bool dated) {
  constexpr int kSteps = 60;
  const TimeUnit unit = unit_for(reach.median);
  Curve curve{role,
              true,
              role == Term::kAge
                  ? text("the median age at events, {} {}", unit.number(reach.median), unit.name)
                  : "the median day of events, " + spell_day(reach.median, dated),
              {}};
  if (!drift.empty()) curve.reference += ", and with any steady trend counted as that of age";
  for (int step = 0; step <= kSteps && reach.first <= reach.last; ++step) {
    const Day time = reach.first + (reach.last - reach.first) * step / kSteps;
    if (!curve.points.empty() && time <= curve.points.back().to) continue;
    Contrast less;
    tracer.add(role, reach.median, -1, less);
    for (const auto& [term, weight] : drift) less[term] += weight * (time - reach.median);
    tracer.trace(time, time, std::move(less), curve);
  }
  return curve;
}

/// Within a person, age and calendar time advance together, so the data cannot tell which of two
/// splines a steady trend belongs to. This is `sign` times the calendar's, from end to end.
Contrast steady_trend(const Tracer& tracer, const Reach& calendar, double sign) {
  const double per_day = sign / std::max(calendar.last - calendar.first, 1);
  Contrast trend;
  tracer.add(Term::kCalendar, calendar.last, per_day, trend);
  tracer.add(Term::kCalendar, calendar.first, -per_day, trend);
  return trend;
}

Curve trace_age_groups(const Tracer& tracer, const CaseSeries& series, const std::vector<int>& cuts,
                       int min_count) {
  std::vector<Day> youngest;
  std::vector<Day> oldest;
  for (const Case& person : series.cases()) {
    const Day birth = series.features().birth_of(person);
    youngest.push_back(person.periods.first->start - birth);
    oldest.push_back(person.periods.last[-1].end - birth);
  }
  const double tail =
      min_count > 1 ? std::min(min_count / static_cast<double>(oldest.size()), 0.5) : 0;
  const Extent ages{order_statistic(youngest, tail), order_statistic(oldest, 1 - tail)};
  Curve curve{Term::kAge, false, "the group that is drawn at 1 without a band", {}};
  // The outer ends are rounded, since they are one person's age.
  const Day unit = unit_for(ages.last).days > 1 ? 365 : 30;
  const Extent shown{std::min(ages.first, ages.first / unit * unit), (ages.last / unit + 1) * unit};
  for (std::size_t k = 0; k <= cuts.size(); ++k) {
    const Day from = k > 0 ? cuts[k - 1] : INT32_MIN;
    const Day to = k < cuts.size() ? cuts[k] - 1 : INT32_MAX;
    if (std::max(from, ages.first) <= std::min(to, ages.last))
      tracer.trace(std::max(from, shown.first), std::min(to, shown.last), {}, curve);
  }
  return curve;
}

Curve trace_seasons(const Tracer& tracer, const EraOptions& design) {
  const bool is_spline = design.season_splines > 0;
  Curve curve{Term::kSeason,
              is_spline,
              is_spline ? "the average of the year"
                        : text("the season that starts in {}", month_name(design.season_cuts[0])),
              {}};
  Contrast less;
  for (int month = 1; month <= 12 && is_spline; ++month)
    tracer.add(Term::kSeason, month, -1.0 / 12, less);
  for (int month = 1; month <= 12; ++month) tracer.trace(month, month, less, curve);
  return curve;
}

/// Whether, at most of its points, the band spans over a thousandfold.
bool is_vague(const Curve& curve) {
  const auto vague =
      std::count_if(curve.points.begin(), curve.points.end(), [](const Curve::Point& point) {
        return point.limits && point.limits->upper - point.limits->lower > std::log(1000);
      });
  return 2 * static_cast<std::size_t>(vague) > curve.points.size();
}

}  // namespace

void trace_curves(const CaseSeries& series, const EraOptions& design, int min_count,
                  Findings& findings) {
  const Tracer tracer(series.features(), findings.result.fit);
  const bool of_age = series.features().has_spline(Term::kAge);
  const bool of_calendar = series.features().has_spline(Term::kCalendar);
  const Reach calendar =
      of_calendar ? reach_of_events(series, Term::kCalendar, min_count) : Reach();
  const bool both = of_age && of_calendar;
  const auto spline = [&](Term::Role role, const Reach& reach, double sign) {
    const Contrast drift = both ? steady_trend(tracer, calendar, sign) : Contrast();
    return trace_spline(tracer, role, reach, drift, findings.dated);
  };
  std::vector<Curve>& curves = findings.curves;
  if (of_age)
    curves.push_back(spline(Term::kAge, reach_of_events(series, Term::kAge, min_count), 1));
  if (!design.age_cuts.empty())
    curves.push_back(trace_age_groups(tracer, series, series.features().age_cuts(), min_count));
  if (design.season_splines > 0 || !design.season_cuts.empty())
    curves.push_back(trace_seasons(tracer, design));
  if (of_calendar) curves.push_back(spline(Term::kCalendar, calendar, -1));
  for (const Curve& curve : curves)
    if (names_adjustments(design) && is_vague(curve))
      findings.result.fit.warnings.push_back(
          text("the data say next to nothing of the {} curve, and the drugs' limits may rest on "
               "its extremes; use fewer terms, or --shrink-adjustments",
               role_name(curve.role)));
}

}  // namespace kccd::detail
