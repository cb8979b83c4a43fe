#pragma once

#include <limits>
#include <map>
#include <vector>

#include "data/names.hpp"
#include "eras/days.hpp"

namespace kccd::detail {

/// An observation period, an exposure or an event. Both ends count.
struct Record {
  /// The end of a record that has none. While it is read, this plus n stands for n days of supply.
  static constexpr Day kOpen = 2 * kLargestDay;

  std::uint32_t person = 0;
  /// For an event, its outcome.
  std::uint32_t drug = 0;
  Day start = 0;
  Day end = 0;
  std::uint32_t line = 0;
};

struct Records {
  static constexpr Day kUnknown = std::numeric_limits<Day>::min();

  /// People with an event come first, and only their records are kept.
  NameTable people;
  std::size_t cases = 0;
  NameTable drugs;
  std::vector<Record> periods;
  std::vector<Record> exposures;
  std::vector<Record> events;
  /// The times in the nesting cohort.
  std::vector<Record> nesting;
  std::string periods_file;
  std::string exposures_file;
  std::string events_file;
  /// For each case. Empty if the source has no births, or the study needs none.
  std::vector<Day> births;
  bool dated = false;
  /// The days on which anybody's events, exposures and periods begin.
  Extent extent;
  /// The names of drugs for display.
  std::map<std::string, std::string> labels;

  std::size_t records_read = 0;
  std::size_t of_other_outcomes = 0;
  std::size_t of_other_drugs = 0;
  std::size_t of_other_people = 0;
  std::size_t of_strangers = 0;
  std::size_t without_exposure = 0;

  Day birth_of(std::uint32_t person) const { return births.empty() ? 0 : births[person]; }
};

/// Removes the records that `unwanted` names, and returns their number. It may change the others.
template <class Unwanted>
std::size_t sift(std::vector<Record>& records, const Unwanted& unwanted) {
  const std::size_t before = records.size();
  std::size_t kept = 0;
  for (Record& record : records)
    if (!unwanted(record)) records[kept++] = record;
  records.resize(kept);
  return before - kept;
}

}  // namespace kccd::detail
