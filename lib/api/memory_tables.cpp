#include "api/memory_tables.hpp"

#include <algorithm>

#include "io/arrow/borrowed_columns.hpp"
#include "records/omop/database.hpp"

namespace kccd::detail {
namespace {

constexpr const char* kOmopInMemory = "the OMOP tables";

std::size_t length_of(const RecordColumn& column) {
  return std::visit([](const auto& values) { return values.size(); }, column.values);
}

}  // namespace

void add_tables(const RecordTables& tables, StudyOptions& options) {
  for (const auto& [name, columns] : tables) {
    if (columns.empty()) refuse("{}: the table has no columns", name);
    std::vector<BorrowedColumn> borrowed;
    for (const RecordColumn& column : columns) {
      if (length_of(column) != length_of(columns[0]))
        refuse("{}: the column {} has {} rows, but {} has {}", name, quote(column.name),
               length_of(column), quote(columns[0].name), length_of(columns[0]));
      std::visit(
          [&](const auto& values) {
            borrowed.push_back({column.name, values.data(), column.dates});
          },
          column.values);
    }
    if (!options.tables.emplace(name, table_of_columns(borrowed, length_of(columns[0]))).second)
      refuse("{} is given both as columns and as a stream", name);
  }
}

RecordFiles use_tables(StudyOptions& options) {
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
  RecordFiles files(eras.encoding);
  files.open = [&tables = options.tables, open_file = files.open](const std::string& name) {
    return tables.count(name) > 0 ? TextSource::from_arrow(name, tables.at(name)) : open_file(name);
  };
  if (eras.omop == kOmopInMemory)
    files.find = [&tables = options.tables](const std::string& /*folder*/,
                                            const std::string& table) {
      return tables.count(table) > 0 ? std::optional(table) : std::nullopt;
    };
  use_database(options.database, eras, files);
  return files;
}

}  // namespace kccd::detail
