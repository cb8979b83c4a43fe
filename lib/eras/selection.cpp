#include "eras/selection.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <utility>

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

struct Span {
  Record* first;
  Record* last;
  std::size_t size() const { return last - first; }

  template <class Unwanted>
  std::size_t remove(const Unwanted& unwanted) {
    return cut(std::remove_if(first, last, unwanted));
  }
  std::size_t cut(Record* end) { return std::exchange(last, end) - end; }

  /// Joins records of one drug where the later starts at most `reach` days after the earlier ends.
  std::size_t merge(Day reach) {
    Record* end = first;
    for (const Record* record = first; record != last; ++record) {
      if (end != first && end[-1].drug == record->drug && record->start <= end[-1].end + reach) {
        end[-1].end = std::max(end[-1].end, record->end);
      } else {
        *end++ = *record;
      }
    }
    return cut(end);
  }

  /// Of the events of a day, keeps the first, and if `repeats` also the others of its outcome.
  std::size_t thin(bool repeats) {
    return cut(std::unique(first, last, [repeats](const Record& kept, const Record& event) {
      return event.start == kept.start && (!repeats || event.drug != kept.drug);
    }));
  }

  /// For sorted records that do not overlap.
  bool covers(Day day) const {
    const Record* found =
        std::partition_point(first, last, [&](const Record& record) { return record.end < day; });
    return found != last && found->start <= day;
  }
};

enum Rule : std::size_t {
  kNoPeriod,
  kNoBirth,
  kMergedPeriods,
  kLaterEvents,
  kUnobserved,
  kWashout,
  kSameDay,
  kMergedExposures,
  kRules
};

class Rules {
 public:
  explicit Rules(const EraOptions& options) : options_(options) {}

  std::array<Attrition, kRules> removed = {{{"no observation period"},
                                            {"no date of birth"},
                                            {"overlapping observation periods merged"},
                                            {"events after the first"},
                                            {"events outside observation"},
                                            {"washout period"},
                                            {"further records of an event's day"},
                                            {"overlapping exposures merged"}}};

  /// Returns whether the person stays. One who goes takes all remaining records along.
  bool apply(bool lacks_birth, Span& periods, Span& exposures, Span& events) {
    const auto drop = [&](Rule rule) {
      ++removed[rule].people;
      removed[rule].records += periods.size() + exposures.size() + events.size();
      return false;
    };
    const auto unobserved = [&](const Record& event) { return !periods.covers(event.start); };
    if (periods.size() == 0) return drop(kNoPeriod);
    if (lacks_birth) return drop(kNoBirth);
    removed[kMergedPeriods].records += periods.merge(1);
    if (options_.first_event_only && events.size() > 0)
      removed[kLaterEvents].records += events.cut(events.first + 1);
    removed[kUnobserved].records += events.remove(unobserved);
    if (events.size() == 0) return drop(kUnobserved);

    for (Record* period = periods.first; period != periods.last; ++period)
      period->start += options_.washout;
    removed[kWashout].records +=
        periods.remove([](const Record& period) { return period.start > period.end; });
    removed[kWashout].records += events.remove(unobserved);
    if (events.size() == 0) return drop(kWashout);
    // One diagnosis is often coded under several concepts at once.
    if (options_.distinct_events.value_or(!options_.omop.empty()))
      removed[kSameDay].records += events.thin(!options_.distinct_events);
    removed[kMergedExposures].records += exposures.merge(options_.gap.value_or(0) + 1);
    return true;
  }

 private:
  const EraOptions& options_;
};

}  // namespace

std::vector<Case> select_cases(Records& records, const EraOptions& options, EraSummary& summary) {
  const bool needs_birth = !records.births.empty();
  const std::array<std::vector<Record>*, 3> tables = {&records.periods, &records.exposures,
                                                      &records.events};
  std::array<std::vector<std::size_t>, 3> starts;
  for (std::size_t t = 0; t < tables.size(); ++t)
    starts[t] = sort_by_person(*tables[t], records.cases, tables[t] == &records.events);

  Rules rules(options);
  std::vector<Case> cases;
  for (std::uint32_t i = 0; i < records.cases; ++i) {
    const auto span = [&](std::size_t t) {
      return Span{tables[t]->data() + starts[t][i], tables[t]->data() + starts[t][i + 1]};
    };
    Span periods = span(0);
    Span exposures = span(1);
    Span events = span(2);
    if (rules.apply(needs_birth && records.births[i] == Records::kUnknown, periods, exposures,
                    events))
      cases.push_back({i,
                       {periods.first, periods.last},
                       {exposures.first, exposures.last},
                       {events.first, events.last}});
  }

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
    if ((rule != kNoBirth || needs_birth) && (rule != kLaterEvents || options.first_event_only) &&
        (rule != kWashout || options.washout > 0) &&
        (rule != kSameDay || rules.removed[rule].records > 0))
      summary.removed.push_back(rules.removed[rule]);
  return cases;
}

}  // namespace kccd::detail
