#include "eras/selection.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "eras/observation.hpp"
#include "eras/options.hpp"
#include "eras/span.hpp"

namespace kccd::detail {
namespace {

/// Where each person starts, once sorted by person, and then by drug and day or by day and outcome.
/// The first step is a counting sort.
std::vector<std::size_t> sort_by_person(std::vector<Record>& records, std::size_t people,
                                        bool day_first) {
  std::vector<std::size_t> start(people + 2);
  for (const Record& record : records) ++start[record.person + std::size_t{2}];
  std::partial_sum(start.begin(), start.end(), start.begin());
  std::vector<Record> sorted(records.size());
  for (const Record& record : records) sorted[start[record.person + std::size_t{1}]++] = record;
  for (std::size_t i = 0; i < people; ++i)
    std::sort(sorted.data() + start[i], sorted.data() + start[i + 1],
              [day_first](const Record& a, const Record& b) {
                return day_first
                           ? std::tie(a.start, a.drug, a.line) < std::tie(b.start, b.drug, b.line)
                           : std::tie(a.drug, a.start) < std::tie(b.drug, b.start);
              });
  records = std::move(sorted);
  return start;
}

enum Rule : std::size_t {
  kNoPeriod,
  kNoBirth,
  kMergedPeriods,
  kRecurrences,
  kLaterEvents,
  kUnobserved,
  kWashout,
  kStudyDates,
  kAges,
  kNesting,
  kSameDay,
  kMergedExposures,
  kLaterCourses,
  kRules
};

class Rules {
 public:
  Rules(const EraOptions& options, const Records& records)
      : options_(options),
        records_(records),
        dates_{
            given_day("--study-start", options.study_start, records.dated).value_or(-kLargestDay),
            given_day("--study-end", options.study_end, records.dated).value_or(Record::kOpen)},
        ages_(allowed_ages(options)) {
    if (dates_.empty()) refuse("--study-end comes before --study-start");
    if (is_shown(kNesting)) nested.reserve(records.periods.size() + records.nesting.size());
  }

  /// The periods, once the nesting cohort has cut them.
  std::vector<Record> nested;
  std::array<Attrition, kRules> removed = {{{"no observation period"},
                                            {"no date of birth"},
                                            {"overlapping observation periods merged"},
                                            {"events within the clean window"},
                                            {"events after the first"},
                                            {"events outside observation"},
                                            {"washout period"},
                                            {"outside the study's dates"},
                                            {"outside the range of ages"},
                                            {"outside the nesting cohort"},
                                            {"further records of an event's day"},
                                            {"overlapping exposures merged"},
                                            {"courses after the first"}}};

  /// Whether the options make it apply, or it has applied in any case.
  bool is_shown(Rule rule) const {
    switch (rule) {
      case kNoBirth:
        return !records_.births.empty();
      case kRecurrences:
        return options_.clean_window > 0;
      case kLaterEvents:
        return options_.first_event_only;
      case kWashout:
        return options_.washout > 0;
      case kStudyDates:
        return !options_.study_start.empty() || !options_.study_end.empty();
      case kAges:
        return !options_.min_age.empty() || !options_.max_age.empty();
      case kNesting:
        return !options_.nesting_cohort.empty();
      case kSameDay:
        return removed[rule].records > 0;
      case kLaterCourses:
        return options_.first_exposure_only;
      default:
        return true;
    }
  }

  /// Returns whether the person stays. One who goes takes all remaining records along.
  bool apply(Day birth, Span& periods, Span& exposures, Span& events, Span nesting) {
    const auto drop = [&](Rule rule) {
      ++removed[rule].people;
      removed[rule].records += periods.size() + exposures.size() + events.size();
      return false;
    };
    const auto unobserved = [&](const Record& event) { return !periods.covers(event.start); };
    const auto leaves_no_event = [&](Rule rule, std::size_t periods_gone) {
      removed[rule].records += periods_gone + events.remove(unobserved);
      return events.size() == 0;
    };
    if (periods.size() == 0) return drop(kNoPeriod);
    if (birth == Records::kUnknown) return drop(kNoBirth);
    removed[kMergedPeriods].records += periods.merge(1);
    if (is_shown(kRecurrences))
      removed[kRecurrences].records += events.keep_incident(options_.clean_window);
    if (options_.first_event_only && events.size() > 0)
      removed[kLaterEvents].records += events.cut(events.first + 1);
    if (leaves_no_event(kUnobserved, 0)) return drop(kUnobserved);

    for (Record* period = periods.first; period != periods.last; ++period)
      period->start += options_.washout;
    if (leaves_no_event(kWashout, periods.remove([](const Record& period) {
          return period.start > period.end;
        })))
      return drop(kWashout);
    if (is_shown(kStudyDates) && leaves_no_event(kStudyDates, periods.clip(dates_)))
      return drop(kStudyDates);
    if (is_shown(kAges) &&
        leaves_no_event(kAges, periods.clip({birth + ages_.first, birth + ages_.last})))
      return drop(kAges);
    nesting.merge(1);
    if (is_shown(kNesting) && leaves_no_event(kNesting, periods.intersect(nesting, nested)))
      return drop(kNesting);

    // One diagnosis is often coded under several concepts at once.
    if (options_.distinct_events.value_or(!options_.omop.empty()))
      removed[kSameDay].records += events.thin(!options_.distinct_events);
    removed[kMergedExposures].records += exposures.merge(options_.gap.value_or(0) + 1);
    if (options_.first_exposure_only)
      removed[kLaterCourses].records += exposures.keep_first_of_each_drug();
    return true;
  }

 private:
  const EraOptions& options_;
  const Records& records_;
  Extent dates_;
  Extent ages_;
};

}  // namespace

std::vector<Case> select_cases(Records& records, const EraOptions& options, EraSummary& summary) {
  const std::array<std::vector<Record>*, 4> tables = {&records.periods, &records.exposures,
                                                      &records.events, &records.nesting};
  std::array<std::vector<std::size_t>, 4> starts;
  for (std::size_t t = 0; t < tables.size(); ++t)
    starts[t] = sort_by_person(*tables[t], records.cases, tables[t] == &records.events);

  Rules rules(options, records);
  std::vector<Case> cases;
  for (std::uint32_t i = 0; i < records.cases; ++i) {
    const auto span = [&](std::size_t t) {
      return Span{tables[t]->data() + starts[t][i], tables[t]->data() + starts[t][i + 1]};
    };
    Span periods = span(0);
    Span exposures = span(1);
    Span events = span(2);
    if (rules.apply(records.birth_of(i), periods, exposures, events, span(3)))
      cases.push_back({i,
                       {periods.first, periods.last},
                       {exposures.first, exposures.last},
                       {events.first, events.last}});
  }

  if (rules.is_shown(kNesting)) records.periods = std::move(rules.nested);

  summary.people_read = records.people.size();
  summary.records_read = records.records_read;
  if (!options.outcome.empty())
    summary.removed.push_back({"other outcomes", 0, records.of_other_outcomes});
  if (!options.omop.empty() || !options.drugs.empty())
    summary.removed.push_back({"other or unmapped drugs", 0, records.of_other_drugs});
  if (records.without_exposure > 0)
    summary.removed.push_back({"rows that hold no exposure", 0, records.without_exposure});
  summary.removed.push_back({"exposures of ids in no other table", 0, records.of_strangers});
  summary.removed.push_back(
      {"no event", records.people.size() - records.cases, records.of_other_people});
  for (std::size_t rule = 0; rule < kRules; ++rule)
    if (rules.is_shown(static_cast<Rule>(rule))) summary.removed.push_back(rules.removed[rule]);
  return cases;
}

}  // namespace kccd::detail
