#include "eras/selection.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <utility>

namespace kccd::detail {
namespace {

/// Where each person starts, once sorted by person, drug and day. The first step is a counting
/// sort.
std::vector<std::size_t> sort_by_person(std::vector<Record>& records, std::size_t people) {
  std::vector<std::size_t> start(people + 2);
  for (const Record& record : records) ++start[record.person + std::size_t{2}];
  std::partial_sum(start.begin(), start.end(), start.begin());
  std::vector<Record> sorted(records.size());
  for (const Record& record : records) sorted[start[record.person + std::size_t{1}]++] = record;
  for (std::size_t i = 0; i < people; ++i)
    std::sort(sorted.data() + start[i], sorted.data() + start[i + 1],
              [](const Record& a, const Record& b) {
                return std::tie(a.drug, a.start) < std::tie(b.drug, b.start);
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
    if (options_.first_event_only) removed[kLaterEvents].records += events.cut(events.first + 1);
    removed[kUnobserved].records += events.remove(unobserved);
    if (events.size() == 0) return drop(kUnobserved);

    for (Record* period = periods.first; period != periods.last; ++period)
      period->start += options_.washout;
    removed[kWashout].records +=
        periods.remove([](const Record& period) { return period.start > period.end; });
    removed[kWashout].records += events.remove(unobserved);
    if (events.size() == 0) return drop(kWashout);
    removed[kMergedExposures].records += exposures.merge(0);
    return true;
  }

 private:
  const EraOptions& options_;
};

}  // namespace

std::vector<Case> select_cases(Records& records, const EraOptions& options, EraSummary& summary) {
  const bool needs_birth =
      !records.births.empty() && (!options.age_cuts.empty() || options.age_splines > 0);
  const std::array<std::vector<Record>*, 3> tables = {&records.periods, &records.exposures,
                                                      &records.events};
  std::array<std::vector<std::size_t>, 3> starts;
  for (std::size_t t = 0; t < tables.size(); ++t)
    starts[t] = sort_by_person(*tables[t], records.cases);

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
  summary.removed.push_back({"exposures of ids in no other table", 0, records.of_strangers});
  summary.removed.push_back(
      {"no event", records.people.size() - records.cases, records.of_other_people});
  for (std::size_t rule = 0; rule < kRules; ++rule)
    if ((rule != kNoBirth || needs_birth) && (rule != kLaterEvents || options.first_event_only) &&
        (rule != kWashout || options.washout > 0))
      summary.removed.push_back(rules.removed[rule]);
  return cases;
}

}  // namespace kccd::detail
