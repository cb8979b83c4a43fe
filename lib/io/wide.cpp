#include <algorithm>
#include <set>

#include "io/formats.hpp"
#include "io/table.hpp"

namespace kccd::detail {
namespace {

enum Required : std::size_t { kSubject, kEvents, kTime };

ColumnNames names_of(const std::string& given, ColumnNames usual) {
  return given.empty() ? std::move(usual) : ColumnNames{given};
}

/// What R and pandas call a column of row numbers that they have read back, and OHDSI's row id.
bool numbers_rows(const std::string& heading, std::size_t column) {
  return fold_name(heading) == "rowid" || heading.rfind("Unnamed: 0", 0) == 0 ||
         (column == 0 && (heading == "X" || heading == "...1"));
}

std::vector<std::size_t> covariate_columns(Table& table, const Reading& reading) {
  std::set<std::size_t> taken{table[kSubject], table[kEvents], table[kTime]};
  if (taken.size() < 3)
    refuse_at(table.file(), table.header_line(),
              "subject, events and time must be three different columns");
  for (const std::string& name : reading.options.ignored_columns) {
    const auto column = table.find({name});
    if (!column)
      refuse_at(table.file(), table.header_line(), "--ignore-columns: there is no column {}",
                quote(name));
    taken.insert(*column);
  }
  std::vector<std::size_t> columns;
  std::set<std::string_view> seen;
  for (std::size_t column = 0; column < table.header().size(); ++column) {
    const std::string& heading = table.header()[column];
    if (!heading.empty() && !seen.insert(heading).second)
      refuse_at(table.file(), table.header_line(), "the header has the column {} twice",
                quote(heading));
    if (taken.count(column) > 0 || heading.empty() || numbers_rows(heading, column)) continue;
    const auto warn = [&](const char* fate) {
      reading.assembler.warn(
          text("{}:{}: the column {} {}", table.file(), table.header_line(), quote(heading), fate));
    };
    if (holds_remarks(heading) && !table.starts_with_numbers(column)) {
      warn("is left out, which --ignore-columns confirms");
      continue;
    }
    if (fold_name(heading) == "weights")
      warn(
          "is read as a covariate; only OHDSI's outcomes table holds weights, and --ignore-columns "
          "leaves a column out");
    columns.push_back(column);
  }
  return columns;
}

void add_covariates(Row& row, const std::vector<std::size_t>& columns, Eras& eras) try {
  for (std::uint32_t j = 0; j < columns.size(); ++j) {
    const double value = row.number(columns[j]);
    if (value == 0) continue;
    check_value(value);
    eras.add(j, value);
  }
} catch (const RowError& error) {
  reject("{} (--ignore-columns leaves out a column that is no covariate)", error.cause);
}

}  // namespace

void read_wide(TextSource source, const Reading& reading) {
  const ReadOptions& options = reading.options;
  Table table(std::move(source),
              {names_of(options.subject_column, {"subject", "stratumId", "pid", "subject_id",
                                                 "person_id", "patient_id", "id"}),
               names_of(options.events_column, {"events", "y", "event"}),
               names_of(options.time_column, {"time", "days", "length"})},
              options.decimal,
              " (other names go in --subject-column, --events-column and --time-column), or must "
              "start with PID for BSCCS text");
  const std::vector<std::size_t> columns = covariate_columns(table, reading);
  table.leave_out_totals([&](const std::string& warning) { reading.cite(warning); });
  std::vector<std::size_t> unnamed;
  for (std::size_t column = 1; column < table.header().size(); ++column)
    if (table.header()[column].empty()) unnamed.push_back(column);

  const Ranks* ranks = reading.divide(table.source());
  const NumberReader numbers = table.read<RowBlock>(
      reading.threads, reading.reporter,
      [&](Row& row, RowBlock& block) {
        if (row.field(table[kSubject]).empty())
          reject("{} is missing; if this is a row of totals, delete it",
                 row.heading(table[kSubject]));
        const std::string_view subject = row.id(table[kSubject]);
        if (ranks != nullptr && !ranks->owns(subject_key(subject))) return;
        for (const std::size_t column : unnamed)
          if (!row.field(column).empty())
            reject("column {} has a value but no name in the header", column + 1);
        const double events = row.number(table[kEvents]);
        const double length = row.number(table[kTime]);
        check_era(events, length);
        add_covariates(row, columns, block.eras);
        block.set_subject(subject);
        block.end_era(events, length);
      },
      [&](RowBlock& block) {
        for (const std::size_t column : columns) block.covariates.push_back(table.header()[column]);
        block.eras.shrink_to_fit();
        reading.assembler.add(std::move(block));
      });
  if (reading.is_shared()) reading.share->numbers = numbers;
}

}  // namespace kccd::detail
