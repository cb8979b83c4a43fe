#include "records/eras/record_warnings.hpp"

#include <algorithm>
#include <set>

#include "records/options.hpp"
#include "records/windows.hpp"

namespace kccd::detail {
namespace {

/// Days after a short course would be in a window from its start and in one from its end.
void doubt_overlaps(const std::vector<Window>& windows, const std::vector<bool>& has_them,
                    const std::vector<Case>& cases, const Intake& intake) {
  for (const Window& early : windows) {
    for (const Window& late : windows) {
      if (!early.can_outlast() || !late.first.from_end) continue;
      std::size_t courses = 0;
      for (const Case& person : cases)
        courses += std::count_if(
            person.exposures.begin(), person.exposures.end(), [&](const Record& course) {
              const auto on = [&](const Window::Bound& bound) {
                return bound.day(course.start, course.end);
              };
              return has_them[course.drug] &&
                     std::max({on(early.first), on(late.first), course.end + 1}) <=
                         std::min(on(early.last), on(late.last));
            });
      if (courses > 0)
        return intake.doubt(
            text("the window {} outlasts {} exposure(s), and then overlaps {}; both hold, which "
                 "--no-clip-windows confirms, and --clip-windows ends windows with their exposure",
                 early.suffix.substr(1), with_commas(courses), late.suffix.substr(1)));
    }
  }
}

/// By chance, few courses start within a week of the last. Late refills do so all the time.
void doubt_refills(const std::vector<bool>& has_windows, const std::vector<Case>& cases,
                   const Intake& intake) {
  constexpr Day kWeek = 7;
  constexpr std::size_t kFewest = 10;
  std::size_t courses = 0;
  std::size_t near = 0;
  for (const Case& person : cases) {
    for (const Record& course : person.exposures) courses += has_windows[course.drug] ? 1 : 0;
    for (std::size_t k = 1; k < person.exposures.size(); ++k) {
      const Record& last = person.exposures.first[k - 1];
      const Record& next = person.exposures.first[k];
      if (next.drug == last.drug && has_windows[next.drug] && last.end - last.start + 1 >= kWeek &&
          next.start - last.end - 1 <= kWeek)
        ++near;
    }
  }
  if (near >= kFewest && 5 * near >= courses)
    intake.warn(
        text("{} of {} courses start within a week of the last, as refills do, and each lays the "
             "windows anew; --gap DAYS joins them, and --gap 0 keeps them apart",
             with_commas(near), with_commas(courses)));
}

void doubt_ages(const Records& records, const std::vector<Case>& cases, const Intake& intake) {
  const std::vector<int> cuts = age_cut_days(intake.options);
  Extent ages;
  bool divides = false;
  for (const Case& person : cases) {
    const Day birth = records.birth_of(person.person);
    const Extent own{person.periods.first->start - birth, person.periods.last[-1].end - birth};
    const auto next = std::upper_bound(cuts.begin(), cuts.end(), own.first);
    divides |= next != cuts.end() && *next <= own.last;
    ages.cover(own);
  }
  const std::vector<std::string>& written = intake.options.age_cuts;
  const bool bare = std::any_of(written.begin(), written.end(), [](const std::string& age) {
    return parse_digits(age).has_value();
  });
  const bool fit_as_months = cuts.back() > 0 && cuts.back() <= ages.last / 31;
  const std::string range = text("ages run from day {} to day {}", ages.first, ages.last);
  if (!divides) {
    // Cuts with units mean what they say, and a few cases may well miss them.
    intake.summary.warnings.push_back(doubted(
        text("the age cuts divide nobody's time, so age is not adjusted for: {}; --age-cuts takes "
             "days, or units as in 18m or 60y",
             range),
        !bare || intake.options.as_written));
  } else if (bare && fit_as_months) {
    intake.doubt(
        text("the age cuts are read as days, though {0}; give --age-cuts units, as in {1}d, {1}m "
             "or {1}y",
             range, cuts.back()));
  }
}

}  // namespace

void doubt_design(const Records& records, const std::vector<Case>& cases, const Intake& intake) {
  const EraOptions& options = intake.options;
  const DrugWindows all(options);
  std::vector<const std::vector<Window>*> windows(records.drugs.size());
  for (std::size_t j = 0; j < windows.size(); ++j) windows[j] = &all.of(records.drugs[j]);
  const auto drugs_whose = [&](const auto& test) {
    std::vector<bool> found(windows.size());
    std::transform(windows.begin(), windows.end(), found.begin(), test);
    return found;
  };
  std::set<const std::vector<Window>*> checked;
  for (const std::vector<Window>* own : windows)
    if (!options.clip_windows && checked.insert(own).second)
      doubt_overlaps(*own, drugs_whose([&](const auto* of) { return of == own; }), cases, intake);
  if (!options.gap)
    doubt_refills(drugs_whose([](const auto* of) { return !of->front().suffix.empty(); }), cases,
                  intake);
  if (!options.age_cuts.empty()) doubt_ages(records, cases, intake);
}

}  // namespace kccd::detail
