#include "records/read/population.hpp"

#include "records/read/observation.hpp"

namespace kccd::detail {

bool counts_population(const Intake& intake) {
  const EraOptions& options = intake.options;
  return intake.scope.describes && options.first_event_only &&
         !(options.washout == 0 && options.study_start.empty() && options.study_end.empty() &&
           options.nesting_cohort.empty());
}

std::optional<std::size_t> count_population(const Records& records, const Intake& intake) {
  if (!counts_population(intake)) return records.people_observed;
  if (records.people_unread > 0) return std::nullopt;
  const EraOptions& options = intake.options;
  const Extent dates{
      given_day("--study-start", options.study_start, records.dated).value_or(-kLargestDay),
      given_day("--study-end", options.study_end, records.dated).value_or(Record::kOpen)};
  const auto by_person = [](const Record& a, const Record& b) { return a.person < b.person; };
  std::vector<Record> stays = records.other_nesting;
  for (const History& history : records.histories)
    stays.insert(stays.end(), history.nesting.begin(), history.nesting.end());
  std::sort(stays.begin(), stays.end(), by_person);

  std::vector<bool> counts(records.people.size());
  for (const std::vector<Record>* table : {&records.periods, &records.other_periods}) {
    for (const Record& period : *table) {
      const Extent days{std::max(period.start + options.washout, dates.first),
                        std::min(period.end, dates.last)};
      const auto [first, last] = std::equal_range(stays.begin(), stays.end(), period, by_person);
      const auto meets = [&](const Record& stay) {
        return stay.start <= days.last && stay.end >= days.first;
      };
      if (!days.empty() && (options.nesting_cohort.empty() || std::any_of(first, last, meets)))
        counts[period.person] = true;
    }
  }
  return std::count(counts.begin(), counts.end(), true);
}

}  // namespace kccd::detail
