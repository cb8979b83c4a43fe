#include "study/diagnostics/first_day.hpp"

#include "runtime/block_sum.hpp"
#include "study/diagnostics/power.hpp"
#include "study/diagnostics/shares.hpp"

namespace kccd::detail {
namespace {

/// Whether a window holds the first day of a course and, at least in a long one, further days.
bool hides_first_day(const Window& window) {
  return !window.first.from_end && window.first.offset <= 0 && window.last.offset >= 0 &&
         window.last.day(0, kDecade) > window.first.offset;
}

/// Adds a case's courses of one drug. `windows` is room to work in.
void add_courses(const Features& features, const Case& person, const RecordRange& courses,
                 std::vector<Extent>& windows, double* sums) {
  windows.clear();
  features.for_each_window(courses, [&](std::size_t term, Day first, Day last) {
    if (hides_first_day(*features.terms()[term].window)) windows.push_back({first, last});
  });
  const auto count_events = [&] {
    return static_cast<double>(
        std::count_if(person.events.begin(), person.events.end(), [&](const Record& event) {
          return std::any_of(windows.begin(), windows.end(),
                             [&](const Extent& days) { return days.has(event.start); });
        }));
  };
  const double events = count_events();
  if (events == 0) return;
  const double days = days_within(windows, person);
  windows.clear();
  for (const Record& course : courses) windows.push_back({course.start, course.start});
  Shares::add(events, count_events(), days_within(windows, person) / days, sums);
}

}  // namespace

std::vector<std::optional<Probe>> probe_first_days(const Examination& examination) {
  const CaseSeries& series = examination.series;
  const std::size_t drugs = series.records().drugs.size();
  if (series.features().keeps_first_days_apart()) return std::vector<std::optional<Probe>>(drugs);
  std::vector<bool> wanted(drugs, examination.focus.empty());
  for (const std::uint32_t drug : examination.focus) wanted[drug] = true;
  const auto add = [&](std::size_t first, std::size_t last, int, double* sums) {
    std::vector<Extent> windows;
    for (std::size_t i = first; i < last; ++i)
      for (RecordRange rest = series.cases()[i].exposures; rest.size() > 0;)
        if (const RecordRange courses = rest.take_drug(); wanted[courses.first->drug])
          add_courses(series.features(), series.cases()[i], courses, windows,
                      sums + courses.first->drug * Shares::kSums);
  };
  const std::size_t size = drugs * Shares::kSums;
  const std::size_t blocks =
      blocks_within_budget(series.records().exposures.size(), size, series.pieces());
  const std::vector<double> sums = BlockSum<double>(series.cases().size(), blocks, size)(
      "kccd::first_days", examination.threads, add);
  std::vector<std::optional<Probe>> probes(drugs);
  for_each("kccd::first_day_limits", drugs, examination.threads, [&](std::size_t drug, int) {
    probes[drug] = Shares(sums.data() + drug * Shares::kSums).estimate();
  });
  return probes;
}

}  // namespace kccd::detail
