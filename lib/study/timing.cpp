// Events by days since exposure.
#include <numeric>

#include "study/describe.hpp"

namespace kccd::detail {
namespace {

constexpr std::size_t kDrugsOfAScreen = 6;

/// The cases who take a drug, each with their courses of it.
using Takers = std::vector<std::pair<const Case*, RecordRange>>;

std::vector<Takers> find_takers(const CaseSeries& series, const Findings& findings) {
  std::vector<Takers> takers(findings.timings.size());
  std::vector<Takers*> of_drug(series.records().drugs.size());
  for (std::size_t k = 0; k < takers.size(); ++k)
    of_drug[findings.drugs[findings.timings[k].drug].drug] = &takers[k];
  for (const Case& person : series.cases()) {
    for (const Record& course : person.exposures) {
      Takers* own = of_drug[course.drug];
      if (own == nullptr) continue;
      if (own->empty() || own->back().first != &person) own->push_back({&person, {&course}});
      own->back().second.last = &course + 1;
    }
  }
  return takers;
}

/// Well beyond the windows on both sides, so that the background shows.
Extent days_to_show(const DrugEffects& drug, Day median_course) {
  constexpr Day kLeast = 28;
  Extent windows{0, kLeast};
  for (const Effect& effect : drug.effects)
    windows.cover({effect.window.first.day(0, median_course - 1),
                   effect.window.last.day(0, median_course - 1)});
  const Day after = std::min(2 * windows.last, kDecade);
  return {std::max(std::min(2 * windows.first, -after / 2), -kDecade), after};
}

/// The narrowest that gives bins enough events to read, and else one that still gives a shape.
Day choose_width(double expected_a_day, Day days, int min_count) {
  constexpr Day kMostBins = 100;
  constexpr Day kFewestBins = 12;
  constexpr double kFewestEvents = 3;
  Day chosen = 1;
  for (const Day width : {1, 2, 7, 14, 28, 91, 182, 364}) {
    if (days / width < kFewestBins) break;
    chosen = width;
    if (days / width <= kMostBins && expected_a_day * width >= kFewestEvents + 2.0 * min_count)
      break;
  }
  return chosen;
}

void time_drug(const Takers& exposed, const DrugEffects& drug, int min_count, Timing& timing) {
  std::vector<Day> lengths;
  for (const auto& taker : exposed)
    for (const Record& course : taker.second) lengths.push_back(course.end - course.start + 1);
  timing.median_course = order_statistic(lengths, 0.5);
  const Extent shown = days_to_show(drug, timing.median_course);
  const Day days = shown.last - shown.first + 1;

  // By day. The expectation is first its changes from the day before.
  std::vector<std::size_t> events(days);
  std::vector<double> expected(days + 1);
  for (const auto& [person, courses] : exposed) {
    const double rate = static_cast<double>(person->events.size()) / days_under_study(*person);
    for (const Record& course : courses) {
      const Day origin = course.start + shown.first;
      for (const Record& event : person->events)
        if (event.start >= origin && event.start - origin < days) ++events[event.start - origin];
      for (const Record& period : person->periods) {
        expected[std::clamp(period.start - origin, 0, days)] += rate;
        expected[std::clamp(period.end + 1 - origin, 0, days)] -= rate;
      }
    }
  }
  std::partial_sum(expected.begin(), expected.end(), expected.begin());

  const Day width = timing.width =
      choose_width(std::accumulate(expected.begin(), expected.end(), 0.0) / days, days, min_count);
  for (Day first = shown.first / width * width; first + width - 1 <= shown.last; first += width) {
    Timing::Bin& bin = timing.bins.emplace_back(Timing::Bin{first});
    for (Day day = first - shown.first; day < first - shown.first + width; ++day) {
      bin.events += events[day];
      bin.expected += expected[day];
    }
    // What rounding leaves of changes that cancel.
    bin.expected = std::max(0.0, std::round(bin.expected * 1e6) / 1e6);
  }
}

}  // namespace

void time_events(const CaseSeries& series, int min_count, int threads, Findings& findings) {
  const auto seems_raised = [](const Effect& effect) {
    return effect.row->limits && effect.row->limits->lower > 0;
  };
  const std::size_t count = findings.under_study > 0
                                ? findings.under_study
                                : std::min(findings.with_evidence, kDrugsOfAScreen);
  for (std::size_t k = 0; k < count; ++k) {
    const DrugEffects& drug = findings.drugs[k];
    if (k == 0 || k < findings.under_study ||
        std::any_of(drug.effects.begin(), drug.effects.end(), seems_raised))
      findings.timings.emplace_back().drug = k;
  }
  const std::vector<Takers> takers = find_takers(series, findings);
  for_each("kccd::timings", findings.timings.size(), threads, [&](std::size_t k, int) {
    Timing& timing = findings.timings[k];
    time_drug(takers[k], findings.drugs[timing.drug], min_count, timing);
  });
}

}  // namespace kccd::detail
