// Tallies, months, timings, curves and checks, as far as they give no small count back.
#include <algorithm>
#include <cmath>

#include "data/counts.hpp"
#include "inference/further_fits.hpp"
#include "io/values/numbers.hpp"
#include "numerics/normal.hpp"
#include "study/disclosure/release.hpp"
#include "study/verdict.hpp"

namespace kccd::detail {
namespace {

double to_tenths(double value) { return std::round(value * 10) / 10; }

double to_digits(double value, int digits) {
  return std::isfinite(value) ? parse_plain_number(text("{:.{}g}", value, digits)).value_or(NAN)
                              : value;
}

bool has_small_cell(const SmallCells& cells, const Tally& tally) {
  return std::any_of(tally.cases.begin(), tally.cases.end(),
                     [&](const auto& cell) { return cells.is_small(cell.second); });
}

void release_tallies(const SmallCells& cells, const Findings& found, Findings& out) {
  for (Tally tally : found.tallies) {
    std::vector<std::size_t*> parts;
    parts.reserve(tally.cases.size());
    for (auto& cell : tally.cases) parts.push_back(&cell.second);
    // The events less the cases are a second total of this tally, so its cells are hidden together.
    if (tally.counts_events && has_small_cell(cells, tally))
      for (std::size_t* part : parts) *part = kWithheldCount;
    if (tally.counts_events || cells.hide_among(parts)) out.tallies.push_back(std::move(tally));
  }
  // A quartile is one person's value, so enough people must lie beyond it.
  for (const Spread& spread : found.spreads)
    if (spread.people >= 4 * cells.least()) out.spreads.push_back(spread);
}

/// The expected events of a few people, or all digits of many, would trace their observation.
void release_months(const SmallCells& cells, const Findings& found, Findings& out) {
  // Both the observed and the expected events add up to all events.
  if (is_hidden(out.result.eras.events)) return;
  std::size_t left_out = 0;
  for (const Month& month : found.months) {
    if (month.cases < static_cast<double>(cells.least())) {
      left_out += month.observed;
    } else {
      out.months.push_back({month.first, month.last, month.observed, to_tenths(month.expected),
                            to_tenths(month.expected_adjusted)});
    }
  }
  std::vector<std::size_t*> parts = {&left_out};
  for (Month& month : out.months) parts.push_back(&month.observed);
  if (!cells.hide_among(parts)) out.months.clear();
}

/// The bins of a window add up to its events, and the other bins may add up to the rest.
void release_timing(const SmallCells& cells, const Timing& found, std::size_t drug, Findings& out) {
  const Estimate* first_day = out.drugs[drug].first_day;
  if (has_withheld(out.drugs[drug]) ||
      (first_day != nullptr && first_day->status == Status::withheld))
    return;
  Timing timing{drug, found.median_course, found.width, {}};
  for (const Timing::Bin& bin : found.bins)
    timing.bins.push_back({bin.first, bin.events, to_tenths(bin.expected)});
  std::map<std::vector<bool>, std::vector<std::size_t*>> by_windows;
  for (Timing::Bin& bin : timing.bins) {
    std::vector<bool> within;
    for (const Effect& effect : out.drugs[drug].effects)
      within.push_back(bin.first <= effect.window.last.day(0, timing.median_course - 1) &&
                       bin.first + timing.width >
                           effect.window.first.day(0, timing.median_course - 1));
    by_windows[within].push_back(&bin.events);
  }
  if (std::all_of(by_windows.begin(), by_windows.end(),
                  [&](const auto& group) { return cells.hide_among(group.second); }))
    out.timings.push_back(std::move(timing));
}

/// Their ends and references were rounded as they were traced, which needed the records.
void release_curves(const Findings& found, Findings& out) {
  const auto is_withheld = [&](const std::string& term) {
    const Estimate* row = find_row(out.result.fit.estimates, term);
    return row == nullptr || row->status == Status::withheld;
  };
  for (const Curve& curve : found.curves) {
    Curve shown{curve.role, curve.is_spline, curve.reference, {}, curve.has_gaps};
    for (const Curve::Point& point : curve.points)
      if (std::none_of(point.terms.begin(), point.terms.end(), is_withheld))
        shown.points.push_back({point.from, point.to, point.estimate, point.limits});
    shown.has_gaps |= shown.points.size() < curve.points.size();
    out.curves.push_back(std::move(shown));
  }
}

/// Whether the limits of a probe are too narrow for a small count, whose variance is at least its
/// inverse. A probe without events has no count to hide.
bool rests_on_enough(const SmallCells& cells, const Diagnostic& probe) {
  if (probe.value == 0 || !probe.limits) return true;
  const double se = std::log(probe.limits->upper / probe.limits->lower) / (2 * kZ95);
  return 1 / (se * se) >= static_cast<double>(cells.least()) - 0.5;
}

Diagnostic release_check(const SmallCells& cells, const Diagnostic& check, bool of_few,
                         bool knows_people) {
  Diagnostic out{check.covariate, check.name, NAN};
  const bool is_probe = check.name == kPreExposure || check.name == kEndOfObservation ||
                        check.name == kFirstDayExcess;
  // That a few takers give little power is no news.
  if (!of_few || check.name == kMdrr) out.pass = check.pass;
  // The figure for repeats may rest on a single pair of events.
  if (of_few || check.name == kRepeats || (is_probe && !rests_on_enough(cells, check))) {
    out.message = kWithheldFigures;
  } else if (is_probe || check.name == kEase) {
    out.value = check.value;
    out.limits = check.limits;
  } else if (check.name == kStability || check.name == kStabilityAdjusted ||
             check.name == kAgeStability) {
    out.value = to_digits(check.value, 3);
    if (check.p_value) out.p_value = to_digits(*check.p_value, 2);
  } else if (check.name == kMdrr || check.name == kLean ||
             (check.name == kRareOutcome && knows_people)) {
    out.value = to_digits(check.value, 2);
  }
  return out;
}

void release_checks(const SmallCells& cells, const Findings& found, Findings& out) {
  const std::map<std::string, const DrugEffects*> drugs = drugs_by_token(out);
  const auto has_few_takers = [&](const std::string& token) {
    const auto drug = drugs.find(token);
    return drug == drugs.end() ||
           std::none_of(
               drug->second->effects.begin(), drug->second->effects.end(),
               [](const Effect& effect) {
                 const std::size_t subjects = effect.row->exposed.value_or(Exposure()).subjects;
                 return subjects > 0 && (!is_hidden(subjects) || subjects == kWithheldCount);
               });
  };
  for (const Diagnostic& check : found.result.diagnostics) {
    // It is made only where a window has events, so its mere presence tells of them.
    if (check.name == kFirstDayExcess &&
        (drugs.count(check.covariate) == 0 || has_withheld(*drugs.at(check.covariate))))
      continue;
    out.result.diagnostics.push_back(
        release_check(cells, check, !check.covariate.empty() && has_few_takers(check.covariate),
                      !is_hidden(out.result.eras.people_read)));
  }
}

void release_censoring(const SmallCells& cells, const Findings& found, Findings& out) {
  if (!found.censoring) return;
  const std::size_t censored = found.censoring->censored_cases;
  // The share of events that end observation may be that count over all.
  if (cells.is_small(censored)) {
    out.censoring = Censoring{cells.shown(censored), {}};
  } else if (cells.is_small(found.result.eras.subjects - censored)) {
    out.censoring = Censoring{kWithheldCount, {}};
  } else {
    out.censoring = Censoring{censored, found.censoring->models, found.censoring->chosen};
  }
}

}  // namespace

bool hides_events(const SmallCells& cells, const Findings& found) {
  return std::any_of(found.tallies.begin(), found.tallies.end(), [&](const Tally& tally) {
    return tally.counts_events && has_small_cell(cells, tally) &&
           std::min(tally.cases[0].second, tally.cases[1].second) < cells.least();
  });
}

void release_descriptions(const SmallCells& cells, const Findings& found, Findings& out) {
  if (hides_events(cells, found)) out.result.eras.events = out.result.fit.events = kWithheldCount;
  release_tallies(cells, found, out);
  release_months(cells, found, out);
  for (const Timing& timing : found.timings) {
    const auto same = std::find_if(
        out.drugs.begin(), out.drugs.end(),
        [&](const DrugEffects& drug) { return drug.drug == found.drugs[timing.drug].drug; });
    release_timing(cells, timing, same - out.drugs.begin(), out);
  }
  release_curves(found, out);
  release_checks(cells, found, out);
  release_censoring(cells, found, out);
}

}  // namespace kccd::detail
