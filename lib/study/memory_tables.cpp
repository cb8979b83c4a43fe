#include "study/memory_tables.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "eras/database.hpp"
#include "eras/dates.hpp"

namespace kccd::detail {
namespace {

using Columns = std::vector<RecordColumn>;

constexpr const char* kOmopInMemory = "the OMOP tables";

std::size_t length_of(const RecordColumn& column) {
  return std::visit([](const auto& values) { return values.size(); }, column.values);
}

void append_cell(const std::string& value, bool /*dates*/, std::string& out) {
  out += '"';
  for (const char c : value) out.append(c == '"' ? 2 : 1, c == '\n' || c == '\r' ? ' ' : c);
  out += '"';
}

void append_cell(std::int64_t value, bool dates, std::string& out) {
  // From the year 1 to 9999.
  constexpr std::int64_t kFirstDate = -719162;
  constexpr std::int64_t kLastDate = 2932896;
  if (value == INT64_MIN) return;
  out += dates ? spell_day(static_cast<Day>(std::clamp(value, kFirstDate, kLastDate)), true)
               : std::to_string(value);
}

/// From 2^53 on, a double may have lost digits of an id, and its text then says so to the reader.
void append_cell(double value, bool dates, std::string& out) {
  if (std::isnan(value)) return;
  if (std::abs(value) < 0x1p53 && (dates || value == std::floor(value)))
    return append_cell(static_cast<std::int64_t>(std::floor(value)), dates, out);
  out += text("{:E}", value);
}

/// Yields a table as CSV, a few rows at a time.
class CsvStream {
 public:
  explicit CsvStream(const Columns& columns) : columns_(&columns) {
    for (const RecordColumn& column : columns) {
      append_cell(column.name, false, pending_);
      pending_ += ',';
    }
    pending_.back() = '\n';
  }

  std::size_t operator()(char* buffer, std::size_t size) {
    for (; pending_.size() < size && row_ < length_of(columns_->front()); ++row_) {
      for (const RecordColumn& column : *columns_) {
        std::visit([&](const auto& values) { append_cell(values[row_], column.dates, pending_); },
                   column.values);
        pending_ += ',';
      }
      pending_.back() = '\n';
    }
    const std::size_t copied = pending_.copy(buffer, size);
    pending_.erase(0, copied);
    return copied;
  }

 private:
  const Columns* columns_;
  std::size_t row_ = 0;
  std::string pending_;
};

}  // namespace

RecordFiles use_tables(const RecordTables& tables, StudyOptions& options) {
  EraOptions& eras = options.eras;
  const std::map<std::string, std::string*> plain = {
      {"periods", &eras.periods},      {"exposures", &eras.exposures},
      {"events", &eras.events},        {"nesting-cohort", &eras.nesting_cohort},
      {"subjects", &options.subjects}, {"negative-controls", &options.negative_controls}};
  const auto claim = [&](const std::string& name) {
    const bool of_omop = std::count(kOmopTables.begin(), kOmopTables.end(), name) > 0;
    if (!of_omop && plain.count(name) == 0)
      refuse(
          "the table {} is none of periods, exposures, events, nesting-cohort, subjects, "
          "negative-controls, {}",
          quote(name), join({kOmopTables.begin(), kOmopTables.end()}, ", "));
    std::string& option = of_omop ? eras.omop : *plain.at(name);
    if (!option.empty() && option != kOmopInMemory)
      refuse("{} is given both as a table and as --{}", name, of_omop ? "omop" : name);
    option = of_omop ? kOmopInMemory : name;
  };
  for (const auto& table : options.tables) claim(table.first);
  for (const auto& [name, columns] : tables) {
    if (options.tables.count(name) > 0) refuse("{} is given both as columns and as a stream", name);
    claim(name);
    if (columns.empty()) refuse("{}: the table has no columns", name);
    for (const RecordColumn& column : columns)
      if (length_of(column) != length_of(columns[0]))
        refuse("{}: the column {} has {} rows, but {} has {}", name, quote(column.name),
               length_of(column), quote(columns[0].name), length_of(columns[0]));
  }
  RecordFiles files;
  files.open = [&tables, &streams = options.tables](const std::string& name) {
    if (streams.count(name) > 0) return TextSource::from_arrow(name, streams.at(name));
    const auto found = tables.find(name);
    return found == tables.end() ? TextSource(name) : TextSource(name, CsvStream(found->second), 0);
  };
  if (eras.omop == kOmopInMemory)
    files.find = [&tables, &streams = options.tables](const std::string& /*folder*/,
                                                      const std::string& table) {
      return tables.count(table) + streams.count(table) > 0 ? std::optional(table) : std::nullopt;
    };
  use_database(options.database, eras, files);
  return files;
}

}  // namespace kccd::detail
