#include <charconv>

#include "data/join.hpp"
#include "io/formats.hpp"
#include "io/table.hpp"

namespace kccd::detail {
namespace {

std::int64_t row_id(Row& row, std::size_t column) {
  if (const auto digits = parse_digits(row.field(column))) return *digits;
  const std::string_view id = row.id(column);
  std::int64_t value = 0;
  const auto [end, error] = std::from_chars(id.data(), id.data() + id.size(), value);
  if (error != std::errc() || end != id.data() + id.size())
    reject("{} is {}, not a signed 64-bit integer", row.heading(column), quote(id));
  return value;
}

Table open_covariates(TextSource source, const Reading& reading) {
  return {
      std::move(source), {{"rowId"}, {"covariateId"}, {"covariateValue"}}, reading.options.decimal};
}

/// Cyclops's column, unless the options leave it out.
std::optional<std::size_t> weights_column(const Table& rows, const Reading& reading) {
  std::optional<std::size_t> weights = rows.find({"weights"});
  std::optional<std::size_t> near_miss =
      rows.find({"weight", "wt", "row_weight", "sample_weight", "case_weight", "iptw", "ipw"});
  for (const std::string& name : reading.options.ignored_columns) {
    const auto column = rows.find({name});
    if (!column || (column != weights && column != near_miss))
      refuse_at(rows.file(), rows.header_line(),
                "--ignore-columns: there is no column of weights named {}", quote(name));
    (column == weights ? weights : near_miss).reset();
  }
  if (near_miss && !weights)
    reading.assembler.warn(
        text("{}:{}: the column {} is not used; name it 'weights' to weight the subjects, or leave "
             "it out with --ignore-columns",
             rows.file(), rows.header_line(), quote(rows.header()[*near_miss])));
  return weights;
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
  Table rows(std::move(outcomes), {{"rowId"}, {"stratumId"}, {"y"}, {"time"}},
             reading.options.decimal);
  rows.leave_out_totals(reading.warner());
  const std::optional<std::size_t> weights = weights_column(rows, reading);
  RowJoin join(reading.assembler);
  std::string cells_file;
  const auto merge = [&](auto& part) { join.merge(part); };
  try {
    rows.read<RowJoin::Outcomes>(
        reading.threads, reading.reporter,
        [&](Row& row, RowJoin::Outcomes& part) {
          const std::int64_t id = row_id(row, rows[0]);
          const double events = row.number(rows[2]);
          const double length = row.number(rows[3]);
          join.add(part, id, row.id(rows[1]), events, length, row.line());
          if (!weights) return;
          const double weight = row.number(*weights);
          join.weigh(part, row.id(rows[1]), weight, row.line());
        },
        merge,
        [&](ArrowRows& all, RowJoin::Outcomes& part) {
          const OutcomeColumns columns{all.size(),
                                       all.integers(rows[0]),
                                       all.integers(rows[1]),
                                       all.numbers(rows[2]),
                                       all.numbers(rows[3]),
                                       weights ? all.numbers(*weights) : nullptr};
          return (!weights || columns.weights != nullptr) &&
                 join.add_all(part, columns, all.first_line());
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
          const CovariateColumns columns{all.size(), all.integers(cells[0]), all.integers(cells[1]),
                                         all.numbers(cells[2])};
          return columns.covariate_value != nullptr && join.add_all(part, columns);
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
