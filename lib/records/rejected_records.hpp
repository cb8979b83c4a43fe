#pragma once

#include <array>

#include "io/values/places.hpp"
#include "kccd/eras.hpp"

namespace kccd::detail {

/// Why a record cannot be true. Thrown while its row is parsed, it sets the record aside.
enum class Flaw : std::size_t {
  backwards,
  no_date,
  no_such_date,
  no_end,
  no_person,
  no_concept,
  days_supply,
  birth,
  second_birth,
  /// As a join leaves people without an event, so any number of these may be.
  undated_event,
  far_event,
  count
};

/// The records of one file that were set aside, among those that were checked.
struct RejectedRecords {
  std::string file;
  std::size_t checked = 0;
  /// Some checks need all files, and so reach only the records that were kept.
  bool of_cases = false;
  std::array<Places, static_cast<std::size_t>(Flaw::count)> places{};

  void add(Flaw flaw, std::size_t line) { places[static_cast<std::size_t>(flaw)].add(line); }
  void merge(const RejectedRecords& other);
  /// Counts and names them in the summary. Throws InputError if they are many.
  void report(EraSummary& summary) const;
};

}  // namespace kccd::detail
