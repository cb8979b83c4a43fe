#pragma once

#include <map>
#include <set>

#include "eras/records.hpp"

namespace kccd::detail {

/// Where a table keeps the parts of a record.
struct RecordColumns {
  std::size_t person = 0;
  std::size_t start = 0;
  std::optional<std::size_t> end;
  /// The drug or, for events, the outcome.
  std::optional<std::size_t> concept_id;
  std::optional<std::size_t> birth;
  /// OMOP: an exposure without an end lasts this many days, or else one.
  std::optional<std::size_t> days_supply;
};

/// Collects records from tables: events first, so that the other tables keep only the cases.
class RecordReader {
 public:
  RecordReader(const EraOptions& options, int threads, Reporter& reporter);

  /// These return the number of rows that they found, or for events, that match the outcome.
  std::size_t read_events(Table& table, const RecordColumns& columns);
  void read_periods(Table& table, const RecordColumns& columns);
  std::size_t read_exposures(Table& table, const RecordColumns& columns);
  /// From OMOP's person table.
  void read_births(Table& table);
  Records finish();

 private:
  struct Part;
  struct Birth {
    std::uint32_t person;
    Day day;
    std::size_t line;
  };

  Record span(Row& row, const RecordColumns& columns, Part& part) const;
  std::optional<std::uint32_t> find_case(std::string_view person) const;
  void merge(const Table& table, Part& part, std::vector<Record>& records);

  const EraOptions& options_;
  int threads_;
  Reporter& reporter_;
  bool omop_;
  std::set<std::string, std::less<>> wanted_drugs_;
  /// From each drug's spelling_key() to its first spelling.
  std::map<std::string, std::string> spellings_;
  Records records_;
  DayReader days_;
  std::vector<Birth> births_;
  std::string births_file_;
  /// Exposures that hold a number of days in place of their end.
  std::vector<std::size_t> open_ended_;
};

}  // namespace kccd::detail
