#pragma once

#include <algorithm>
#include <limits>
#include <map>
#include <optional>
#include <vector>

#include "data/names.hpp"
#include "records/days.hpp"
#include "runtime/memory.hpp"

namespace kccd::detail {

/// An observation period, an exposure or an event. Both ends count.
struct Record {
  /// The end of a record that has none. While it is read, this plus n stands for n days of supply.
  static constexpr Day kOpen = 2 * kLargestDay;

  std::uint32_t person = 0;
  /// For an event, its code. While a period is read, whether it is censored.
  std::uint32_t drug = 0;
  Day start = 0;
  Day end = 0;
  std::uint32_t line = 0;
};

struct RecordRange {
  const Record* first = nullptr;
  const Record* last = nullptr;
  const Record* begin() const { return first; }
  const Record* end() const { return last; }
  std::size_t size() const { return last - first; }

  /// Gives up the records at its start that have one drug. It must not be empty.
  RecordRange take_drug() {
    const Record* start = first;
    while (++first != last && first->drug == start->drug) {
    }
    return {start, first};
  }
};

/// By OMOP's convention, a person's records may go on for so long after their death.
constexpr Day kDaysAfterDeath = 60;

/// A person and a day. Lists of them are sorted once all is read.
using PersonDay = std::pair<std::uint32_t, Day>;

/// What holds of a person whatever the outcome. Periods are as recorded, in the order of time.
struct History {
  RecordRange periods;
  /// By drug, and then by time.
  RecordRange courses;
  RecordRange nesting;
  /// The exposures that did not become courses of their own.
  std::size_t merged_exposures = 0;
  std::size_t later_courses = 0;

  std::size_t exposures() const { return courses.size() + merged_exposures + later_courses; }
};

struct Outcome {
  /// Several count as one. There is none if the events name no outcome.
  std::vector<std::string> names;
  /// The places in Records::codes of the events that count.
  std::vector<std::uint32_t> codes;
};

/// What divides people, such as sex.
struct Trait {
  static constexpr std::uint8_t kUnknown = UINT8_MAX;

  std::string name;
  /// In natural order.
  std::vector<std::string> levels;
  /// For each person with an event.
  std::vector<std::uint8_t> level_of;
};

struct Records {
  static constexpr Day kUnknown = std::numeric_limits<Day>::min();

  /// People with an event come first, and only their records are kept.
  NameTable people;
  std::size_t cases = 0;
  NameTable drugs;
  /// What events are recorded as.
  NameTable codes;
  std::vector<Record> periods;
  std::vector<Record> exposures;
  std::vector<Record> events;
  /// The times in the nesting cohort.
  std::vector<Record> nesting;
  /// Those two of the people without an event, as far as they are needed.
  std::vector<Record> other_periods;
  std::vector<Record> other_nesting;
  /// The last days of the periods that ended early, and the days of death. Absent if not read.
  std::optional<std::vector<PersonDay>> early_ends;
  std::vector<PersonDay> deaths;
  std::string periods_file;
  std::string exposures_file;
  std::string events_file;
  /// For each case. Empty if the source has no births, or neither the design nor a description
  /// needs them.
  std::vector<Day> births;
  bool dated = false;
  /// The days on which anybody's events, exposures and periods begin.
  Extent extent;
  /// The last day that the data cover, as the options say or the records show.
  Day data_end = 0;
  /// The names of drugs and of outcomes for display.
  std::map<std::string, std::string> labels;
  std::map<std::string, std::string> outcome_labels;
  std::vector<Outcome> outcomes;
  /// What effects are to differ by, and the sex where that is another matter and known.
  std::optional<Trait> by;
  std::optional<Trait> sex;

  // Once all is read: for each person with an event, and where the events of each code start.
  std::vector<History> histories;
  std::vector<std::size_t> code_start;

  /// Those who have an observation period, with or without an event.
  std::size_t people_observed = 0;
  /// Those of them who could have been cases of the study, if that is known.
  std::optional<std::size_t> population;
  /// Those of them whom a database has only counted.
  std::size_t people_unread = 0;
  std::size_t records_read = 0;
  std::size_t of_other_outcomes = 0;
  std::size_t of_other_drugs = 0;
  std::size_t of_other_people = 0;
  std::size_t of_strangers = 0;
  std::size_t without_exposure = 0;

  /// By person, whether they have a period. Those who are no cases are only known by theirs.
  std::vector<bool> observed_people() const {
    std::vector<bool> observed(cases);
    observed.resize(people.size(), true);
    for (const Record& period : periods) observed[period.person] = true;
    return observed;
  }
  Day birth_of(std::uint32_t person) const { return births.empty() ? 0 : births[person]; }
  std::optional<Day> death_of(std::uint32_t person) const {
    const auto found = std::lower_bound(deaths.begin(), deaths.end(), PersonDay(person, kUnknown));
    return found != deaths.end() && found->first == person ? std::optional(found->second)
                                                           : std::nullopt;
  }
};

/// Empty, with this capacity in huge pages.
inline std::vector<Record> room_for_records(std::size_t count) {
  std::vector<Record> room;
  room.reserve(count);
  prefer_huge_pages(room.data(), count * sizeof(Record));
  return room;
}

/// Removes the records that `unwanted` names, and returns their number. It may change the others.
template <class Unwanted>
std::size_t sift(std::vector<Record>& records, const Unwanted& unwanted) {
  const std::size_t before = records.size();
  std::size_t kept = 0;
  for (Record& record : records) {
    if (unwanted(record)) continue;
    if (&records[kept] != &record) records[kept] = record;
    ++kept;
  }
  records.resize(kept);
  return before - kept;
}

}  // namespace kccd::detail
