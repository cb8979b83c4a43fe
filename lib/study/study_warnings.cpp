// What a reviewer would ask of the windows, once the estimates are known.
#include "study/describe.hpp"

namespace kccd::detail {
namespace {

struct Courses {
  std::size_t count = 0;
  std::size_t of_one_day = 0;
  /// All events of the cases who have a course.
  std::size_t events_of_takers = 0;
};

std::vector<Courses> count_courses(const CaseSeries& series) {
  std::vector<Courses> by_drug(series.records().drugs.size());
  for (const Case& person : series.cases()) {
    for (const Record& course : person.exposures) {
      Courses& own = by_drug[course.drug];
      if (&course == person.exposures.first || (&course)[-1].drug != course.drug)
        own.events_of_takers += person.events.size();
      own.count += 1;
      own.of_one_day += course.end == course.start ? 1 : 0;
    }
  }
  return by_drug;
}

/// Whether only the prior keeps a clearly raised rate ratio finite, since one window has all
/// events.
bool is_unbounded(const DrugEffects& drug, const Courses& courses) {
  return std::any_of(drug.effects.begin(), drug.effects.end(), [&](const Effect& effect) {
    const Estimate& row = *effect.row;
    return row.status == Status::ok && row.limits && row.limits->lower > 0 &&
           row.exposed.value_or(Exposure()).events == courses.events_of_takers;
  });
}

}  // namespace

void doubt_windows(const CaseSeries& series, Findings& findings) {
  const std::vector<Courses> by_drug = count_courses(series);
  std::multimap<std::size_t, std::string, std::greater<>> brief;
  std::size_t all_courses = 0;
  std::size_t brief_courses = 0;
  std::vector<std::string> unbounded;
  for (std::size_t k = 0; k < findings.drugs.size(); ++k) {
    if (findings.under_study > 0 && k == findings.under_study) break;
    const DrugEffects& drug = findings.drugs[k];
    const Courses& courses = by_drug[drug.drug];
    if (is_unbounded(drug, courses)) unbounded.push_back(drug.name);
    all_courses += courses.count;
    const auto ends_with_course = [](const Effect& effect) {
      const Window::Bound& last = effect.window.last;
      return effect.window.precedes_exposure() || (last.from_end && last.offset <= 0);
    };
    if (2 * courses.of_one_day > courses.count &&
        std::all_of(drug.effects.begin(), drug.effects.end(), ends_with_course))
      brief.emplace(courses.count, drug.name), brief_courses += courses.count;
  }
  std::vector<std::string>& warnings = findings.result.fit.warnings;
  std::vector<std::string> commonest_first;
  commonest_first.reserve(brief.size());
  for (const auto& entry : brief) commonest_first.push_back(entry.second);
  // In a screen, a few such drugs are usual, and say nothing of the design.
  findings.windows_are_brief =
      !brief.empty() && (findings.under_study > 0 || 10 * brief_courses > all_courses);
  if (findings.windows_are_brief)
    warnings.push_back(
        text("{}: most courses last one day, so an effect on later days is missed; --windows 0..28 "
             "counts days from the start, and --windows 0..end+28 adds days after the end",
             quote_some(commonest_first)));
  if (!unbounded.empty())
    warnings.push_back(
        text("{}: every event of the exposed cases is in one window, so the data give only a lower "
             "limit; the rate ratio and its upper limit come from the prior",
             quote_some(unbounded)));
}

}  // namespace kccd::detail
