#pragma once

#include <limits>
#include <vector>

#include "data/names.hpp"
#include "eras/days.hpp"

namespace kccd::detail {

/// An observation period, an exposure or an event. Both ends count.
struct Record {
  std::uint32_t person = 0;
  std::uint32_t drug = 0;
  Day start = 0;
  Day end = 0;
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
  /// For each case. Empty if the source has no births.
  std::vector<Day> births;
  bool dated = false;

  std::size_t records_read = 0;
  std::size_t of_other_outcomes = 0;
  std::size_t of_other_drugs = 0;
  std::size_t of_other_people = 0;
  std::size_t of_strangers = 0;
};

/// From three tables or an OMOP folder, as the options say.
Records read_records(const EraOptions& options, int threads, Reporter& reporter);

/// A name as the BSCCS format can hold it: white space, ':' and '"' become '_'.
std::string as_token(std::string_view name);

}  // namespace kccd::detail
