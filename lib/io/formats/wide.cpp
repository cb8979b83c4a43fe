#include "data/row_index.hpp"
#include "io/formats/wide_header.hpp"

namespace kccd::detail {
namespace {

void add_covariates(Row& row, const std::vector<std::size_t>& columns, Eras& eras) try {
  for (std::uint32_t j = 0; j < columns.size(); ++j) {
    const double value = row.number(columns[j]);
    if (value == 0) continue;
    if (!std::isfinite(value))
      reject("{} is {}, not a finite number", row.heading(columns[j]), value);
    check_value(value);
    eras.add(j, value);
  }
} catch (const RowError& error) {
  reject("{} (--ignore-columns leaves out a column that is no covariate)", error.cause);
}

std::int64_t wide_row_id(Row& row, std::size_t column) try {
  return row_id(row, column);
} catch (const RowError& error) {
  reject("{} (with --ignore-columns {}, rows are numbered from 1)", error.cause,
         row.heading(column));
}

}  // namespace

void read_wide(TextSource source, const Reading& reading) {
  const RowRules& rules = reading.assembler.rules();
  Table table = open_wide(std::move(source), reading);
  const WideColumns columns(table, reading);
  table.leave_out_totals([&](const std::string& warning) { reading.cite(warning); });

  RowIndex ids;
  const Ranks* ranks = reading.divide(table.source());
  const NumberReader numbers = table.read<RowBlock>(
      reading.threads, reading.reporter,
      [&](Row& row, RowBlock& block) {
        if (columns.strata && columns.uses_strata && row.field(*columns.strata).empty())
          reject("{} is missing; if this is a row of totals, delete it",
                 row.heading(*columns.strata));
        if (!rules.makes_eras())
          block.identify(
              columns.id ? wide_row_id(row, *columns.id) : static_cast<std::int64_t>(row.line()),
              row.line());
        const std::string_view subject = columns.stratum_of(row);
        if (ranks != nullptr && !ranks->owns(subject_key(subject))) return;
        for (const std::size_t column : columns.unnamed)
          if (!row.field(column).empty())
            reject("column {} has a value but no name in the header", column + 1);
        const double events = columns.y_of(row);
        const double length = columns.time_of(row);
        rules.check(events, length);
        if (columns.weights) check_weight(block.weights.emplace_back(row.number(*columns.weights)));
        add_covariates(row, columns.covariates, block.eras);
        block.set_subject(subject);
        block.end_era(events, length);
      },
      [&](RowBlock& block) {
        for (IdRun& run : block.id_runs) {
          if (!columns.id) run.first_id = static_cast<std::int64_t>(ids.size()) + 1;
          if (const auto known = ids.add(run.first_id, run.size, false))
            refuse_at(table.file(), run.first_place + *known, "duplicate rowId {}",
                      run.first_id + *known);
        }
        for (const std::size_t column : columns.covariates)
          block.covariates.push_back(table.header()[column]);
        block.eras.shrink_to_fit();
        reading.assembler.add(std::move(block));
      });
  if (reading.is_shared()) reading.share->numbers = numbers;
}

}  // namespace kccd::detail
