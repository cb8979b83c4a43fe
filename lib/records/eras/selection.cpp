#include "records/eras/selection.hpp"

#include <algorithm>
#include <tuple>

#include "io/values/places.hpp"
#include "records/options.hpp"
#include "records/read/observation.hpp"
#include "records/span.hpp"

namespace kccd::detail {
namespace {

/// Sorts the events by person, day and code, and returns each person's in the order of the file.
std::vector<Span> events_by_person(std::vector<Record>& events) {
  std::sort(events.begin(), events.end(), [](const Record& a, const Record& b) {
    return std::tie(a.person, a.start, a.drug, a.line) <
           std::tie(b.person, b.start, b.drug, b.line);
  });
  std::vector<std::pair<std::uint32_t, Span>> people;
  for (Record& event : events) {
    if (people.empty() || people.back().second.first->person != event.person)
      people.emplace_back(event.line, Span{&event, &event});
    people.back().first = std::min(people.back().first, event.line);
    ++people.back().second.last;
  }
  std::sort(people.begin(), people.end(),
            [](const auto& a, const auto& b) { return a.first < b.first; });
  std::vector<Span> spans;
  spans.reserve(people.size());
  for (const auto& person : people) spans.push_back(person.second);
  return spans;
}

enum Rule : std::size_t {
  kNoPeriod,
  kNoBirth,
  kNoLevel,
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
    if (records.by) removed[kNoLevel].rule = "no value of " + records.by->name;
  }

  std::array<Attrition, kRules> removed = {{{"no observation period"},
                                            {"no date of birth"},
                                            {},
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
        return needs_age(options_) && !records_.births.empty();
      case kNoLevel:
        return records_.by.has_value();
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

  /// Returns whether the person stays. One who goes takes all remaining records along. The nesting
  /// cohort moves the periods to the end of `room`.
  bool apply(std::uint32_t person, Span& periods, Span& events, std::vector<Record>& room) {
    const History& history = records_.histories[person];
    const Day birth = records_.birth_of(person);
    const auto drop = [&](Rule rule) {
      ++removed[rule].people;
      removed[rule].records += periods.size() + history.exposures() + events.size();
      return false;
    };
    const auto unobserved = [&](const Record& event) { return !periods.covers(event.start); };
    const auto leaves_no_event = [&](Rule rule, std::size_t periods_gone) {
      removed[rule].records += periods_gone + events.remove(unobserved);
      return events.size() == 0;
    };
    if (periods.size() == 0) return drop(kNoPeriod);
    if (is_shown(kNoBirth) && birth == Records::kUnknown) return drop(kNoBirth);
    if (records_.by && records_.by->level_of[person] == Trait::kUnknown) return drop(kNoLevel);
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
    if (is_shown(kNesting) && leaves_no_event(kNesting, periods.intersect(history.nesting, room)))
      return drop(kNesting);

    removed[kSameDay].records += thin(events);
    removed[kMergedExposures].records += history.merged_exposures;
    removed[kLaterCourses].records += history.later_courses;
    return true;
  }

  /// The events that repeat one of their person, day and outcome, unless the options speak of
  /// those.
  Places repeats;

 private:
  std::size_t thin(Span& events) {
    if (options_.distinct_events) return *options_.distinct_events ? events.thin(false) : 0;
    const auto is_repeat = [](const Record& earlier, const Record& event) {
      return event.start == earlier.start && event.drug == earlier.drug;
    };
    for (const Record* event = events.first + 1; event != events.last; ++event)
      if (is_repeat(event[-1], *event)) repeats.add(event->line);
    // One diagnosis is often coded under several of OMOP's concepts at once.
    if (!options_.omop.empty()) return events.thin(options_.as_written);
    return options_.as_written ? 0 : events.cut(std::unique(events.first, events.last, is_repeat));
  }

  const EraOptions& options_;
  const Records& records_;
  Extent dates_;
  Extent ages_;
};

}  // namespace

Selection select_cases(const Records& records, const Outcome& outcome, const EraOptions& options,
                       EraSummary& summary) {
  Selection selection;
  for (const std::uint32_t code : outcome.codes)
    selection.events.insert(selection.events.end(),
                            records.events.data() + records.code_start[code],
                            records.events.data() + records.code_start[code + 1]);
  const std::vector<Span> people = events_by_person(selection.events);

  std::vector<Record>& room = selection.periods;
  std::size_t most_periods = 0;
  std::size_t of_others = records.periods.size() + records.exposures.size();
  for (const Span& events : people) {
    const History& history = records.histories[events.first->person];
    most_periods += 2 * history.periods.size() + history.nesting.size();
    of_others -= history.periods.size() + history.exposures();
  }
  room.reserve(most_periods);

  Rules rules(options, records);
  for (Span events : people) {
    const std::uint32_t person = events.first->person;
    const History& history = records.histories[person];
    Record* const first = room.data() + room.size();
    room.insert(room.end(), history.periods.begin(), history.periods.end());
    Span periods{first, room.data() + room.size()};
    if (rules.apply(person, periods, events, room))
      selection.cases.push_back({person, periods.range(), history.courses, events.range()});
  }

  if (rules.repeats.count() > 0)
    summary.warnings.push_back(
        rules.repeats.cite(records.events_file,
                           "the event repeats one of the same person on the same day") +
        (options.as_written ? "; each counts, which --repeated-events confirms, and "
                              "--distinct-events counts a day once"
                            : "; it counts once, which --distinct-events confirms, and "
                              "--repeated-events counts each"));
  summary.people_read = records.people.size() + records.people_unread;
  summary.records_read = records.records_read;
  const std::size_t other_events =
      records.of_other_outcomes + records.events.size() - selection.events.size();
  if (!options.outcomes.empty() || other_events > 0)
    summary.removed.push_back({kOtherOutcomesRule, 0, other_events});
  if (!options.omop.empty() || !options.drugs.empty())
    summary.removed.push_back({"other or unmapped drugs", 0, records.of_other_drugs});
  if (records.without_exposure > 0)
    summary.removed.push_back({"rows that hold no exposure", 0, records.without_exposure});
  summary.removed.push_back({"exposures of ids in no other table", 0, records.of_strangers});
  summary.removed.push_back(
      {kNoEventRule, summary.people_read - people.size(), records.of_other_people + of_others});
  for (std::size_t rule = 0; rule < kRules; ++rule)
    if (rules.is_shown(static_cast<Rule>(rule))) summary.removed.push_back(rules.removed[rule]);
  return selection;
}

}  // namespace kccd::detail
