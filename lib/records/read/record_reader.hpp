#pragma once

#include "records/read/births.hpp"
#include "records/rejected_records.hpp"

namespace kccd::detail {

/// Where a table keeps the parts of a record.
struct RecordColumns {
  using Optional = std::optional<std::size_t>;

  std::size_t person = 0;
  std::size_t start = 0;
  Optional end{};
  /// The drug or, for events, the outcome.
  Optional concept_id{};
  /// The length of an exposure that has no end.
  Optional days_supply{};
  Optional birth{};
  Optional birth_year{};
  Optional birth_month{};
  Optional birth_day{};
  Optional censored{};
};

/// Collects records from tables: events first, so that the other tables keep only the cases.
class RecordReader {
 public:
  explicit RecordReader(const Intake& intake);

  /// Takes the events of these outcomes, or all if there are none, and returns their number.
  std::size_t read_events(Table& table, const RecordColumns& columns, const NameTable& outcomes);
  void read_periods(Table& table, const RecordColumns& columns);
  /// Takes the exposures to these drugs, or all if there are none. Returns the number of rows.
  std::size_t read_exposures(Table& table, const RecordColumns& columns, const NameTable& drugs);
  void read_births(Table& table, const RecordColumns& columns);
  /// Notes that somebody has a record on each of these days. Returns their number.
  std::size_t read_days(Table& table);
  void read_deaths(Table& table, const RecordColumns& columns);
  /// Takes the rows of the options' cohort, or all if no column names it, and returns their number.
  std::size_t read_nesting(Table& table, const RecordColumns& columns);
  Records finish();

 private:
  struct Part;

  template <class Parse, class Merge>
  std::size_t read(Table& table, std::vector<Record>& records, const Parse& parse,
                   const Merge& merge);
  std::string_view person_of(Row& row, const RecordColumns& columns, Part& part) const;
  std::optional<std::uint32_t> find_person(std::string_view id, Part& part) const;
  std::optional<std::uint32_t> find_case(std::string_view id, Part& part) const;
  Record span(Row& row, const RecordColumns& columns, Part& part) const;
  /// Whether the records of all outcomes and people show where the data end, so that no result
  /// depends on the outcomes that are asked for. OMOP's other tables show that well enough.
  bool covers_all_outcomes() const { return !omop_ && !intake_.options.as_written; }
  void witness(const Row& row, std::size_t column, Part& part) const;
  void parse_exposure(Row& row, const RecordColumns& columns, const NameTable& drugs,
                      Part& part) const;
  void parse_birth(Row& row, const RecordColumns& columns, std::uint32_t person, Part& part) const;
  std::optional<Birth> birth_in(Row& row, const RecordColumns& columns, DayReader& days) const;
  void resolve(std::vector<Record>& records, RejectedRecords& flaws) const;
  void close_exposures(RejectedRecords& flaws);
  void settle_ends();

  const Intake& intake_;
  bool omop_;
  Records records_;
  DayReader days_;
  DayReader days_aside_;
  /// Of the table that is being read.
  char thousands_ = ',';
  std::vector<Birth> births_;
  std::vector<Record> deaths_;
  std::string births_file_;
  std::string nesting_file_;
  bool births_are_dates_ = false;
  /// Ids that only the exposures have, and only the nesting cohort.
  NameTable strangers_;
  NameTable nesting_strangers_;
};

}  // namespace kccd::detail
