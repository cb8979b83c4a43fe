#include <algorithm>

#include "data/join.hpp"
#include "io/formats/formats.hpp"
#include "io/formats/row_columns.hpp"

namespace kccd::detail {
namespace {

Table open_outcomes(TextSource source, const Reading& reading) {
  const RowRules& rules = reading.assembler.rules();
  std::vector<ColumnNames> required{{"rowId"}};
  if (rules.strata() == Need::required) required.push_back({"stratumId"});
  if (rules.fits()) required.push_back({"y"});
  if (rules.time() == Need::required) required.push_back({"time"});
  return {std::move(source), required, reading.options.decimal,
          rules.makes_eras() ? kOtherModels : ""};
}

Table open_covariates(TextSource source, const Reading& reading) {
  return {
      std::move(source), {{"rowId"}, {"covariateId"}, {"covariateValue"}}, reading.options.decimal};
}

/// Cyclops's columns, but for those that the model can do without and the options leave out.
RowColumns outcome_columns(const Table& rows, const Reading& reading) {
  const RowRules& rules = reading.assembler.rules();
  RowColumns columns{rows[0],
                     rows.find({"stratumId"}),
                     rows.find({"y"}),
                     rows.find({"time"}),
                     rows.find({"weights"}),
                     rules.strata() != Need::unused};
  std::optional<std::size_t> near_miss = rows.find(near_weights());
  std::vector<std::optional<std::size_t>*> optional{&columns.weights, &near_miss};
  if (rules.strata() != Need::required) optional.push_back(&columns.strata);
  if (rules.time() != Need::required) optional.push_back(&columns.time);
  for (const std::string& name : reading.options.ignored_columns) {
    const auto column = rows.find({name});
    const auto found = std::find_if(optional.begin(), optional.end(),
                                    [&](const auto* own) { return column && *own == column; });
    if (found == optional.end())
      refuse_at(rows.file(), rows.header_line(), "--ignore-columns: there is no column {} named {}",
                rules.makes_eras() ? "of weights" : "that the model can do without", quote(name));
    (*found)->reset();
  }
  if (rules.time() == Need::unused) columns.time.reset();
  if (!rules.fits()) columns.strata = columns.y = columns.weights = near_miss = std::nullopt;
  if (near_miss && !columns.weights)
    reading.assembler.warn(
        text("{}:{}: the column {} is not used; name it 'weights' to weight the {}, or leave "
             "it out with --ignore-columns",
             rows.file(), rows.header_line(), quote(rows.header()[*near_miss]),
             rules.makes_eras() ? "subjects" : "rows"));
  return columns;
}

/// Nothing unless each column that is read can be taken whole.
std::optional<OutcomeColumns> whole_columns(ArrowRows& all, const RowColumns& columns) {
  bool whole = true;
  const auto take = [&](const std::optional<std::size_t>& column, auto as) {
    const auto* values = column ? (all.*as)(*column) : nullptr;
    whole &= !column || values != nullptr;
    return values;
  };
  const OutcomeColumns taken{all.size(),
                             take(columns.id, &ArrowRows::integers),
                             take(columns.strata, &ArrowRows::integers),
                             take(columns.y, &ArrowRows::numbers),
                             take(columns.time, &ArrowRows::numbers),
                             take(columns.weights, &ArrowRows::numbers)};
  return whole ? std::optional(taken) : std::nullopt;
}

/// Empty if the table cannot be read again, as a pipe or a stream cannot.
std::vector<std::size_t> lines_of(const RowJoin::DuplicateCell& duplicate,
                                  const std::function<TextSource()>& covariates,
                                  const Reading& reading) try {
  using Lines = std::vector<std::size_t>;
  Lines lines;
  Table table = open_covariates(covariates(), reading);
  table.leave_out_totals([](const std::string& /*already_given*/) {});
  table.read<Lines>(
      reading.threads, reading.reporter,
      [&](Row& row, Lines& part) {
        if (row_id(row, table[0]) == duplicate.row_id && row.id(table[1]) == duplicate.covariate)
          part.push_back(row.line());
      },
      [&](const Lines& part) { lines.insert(lines.end(), part.begin(), part.end()); });
  return lines;
} catch (const InputError&) {
  return {};
}

}  // namespace

void read_ohdsi(TextSource outcomes, const std::function<TextSource()>& covariates,
                const Reading& reading) {
  Table rows = open_outcomes(std::move(outcomes), reading);
  reading.assembler.set_origin({rows.file()});
  rows.leave_out_totals(reading.warner());
  const RowColumns columns = outcome_columns(rows, reading);
  RowJoin join(reading.assembler);
  std::string cells_file;
  const auto merge = [&](auto& part) { join.merge(part); };
  try {
    rows.read<RowJoin::Outcomes>(
        reading.threads, reading.reporter,
        [&](Row& row, RowJoin::Outcomes& part) {
          const std::int64_t id = row_id(row, rows[0]);
          const double events = columns.y_of(row);
          const double length = columns.time_of(row);
          const std::string_view stratum = columns.stratum_of(row);
          join.add(part, id, stratum, events, length, row.line());
          if (columns.weights) join.weigh(part, stratum, row.number(*columns.weights), row.line());
        },
        merge,
        [&](ArrowRows& all, RowJoin::Outcomes& part) {
          const std::optional<OutcomeColumns> whole = whole_columns(all, columns);
          return whole && join.add_all(part, *whole, all.first_line());
        });
    Table cells = open_covariates(covariates(), reading);
    cells_file = cells.file();
    cells.leave_out_totals(reading.warner());
    cells.read<RowJoin::Cells>(
        reading.threads, reading.reporter,
        [&](Row& row, RowJoin::Cells& part) {
          const std::int64_t id = row_id(row, cells[0]);
          const double value = row.number(cells[2]);
          join.add(part, id, row.id(cells[1]), value);
        },
        merge,
        [&](ArrowRows& all, RowJoin::Cells& part) {
          const CovariateColumns whole{all.size(), all.integers(cells[0]), all.integers(cells[1]),
                                       all.numbers(cells[2])};
          return whole.covariate_value != nullptr && join.add_all(part, whole);
        });
    join.finish(reading.threads, reading.reporter);
  } catch (const RowJoin::DuplicateRow& duplicate) {
    refuse_at(rows.file(), duplicate.place, "duplicate rowId {}", duplicate.row_id);
  } catch (const RowJoin::UnevenWeight& uneven) {
    refuse_at(rows.file(), uneven.place, "{}; --ignore-columns weights fits without them",
              RowJoin::UnevenWeight::kCause);
  } catch (const RowJoin::DuplicateCell& duplicate) {
    const std::vector<std::size_t> lines = lines_of(duplicate, covariates, reading);
    const bool found = lines.size() > 1;
    refuse_at(cells_file, found ? lines[1] : 0, "duplicate{}: rowId {} has covariateId {} twice",
              found ? text(" of line {}", lines[0]) : "", duplicate.row_id, duplicate.covariate);
  }
}

}  // namespace kccd::detail
