// The rows of a regression, against the rows that the test has made up.
#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <random>
#include <set>

#include "data/input_checks.hpp"
#include "data/models.hpp"
#include "io/formats/formats.hpp"
#include "kccd/kccd.hpp"
#include "support/files.hpp"
#include "support/integer_stream.hpp"
#include "support/read_rows.hpp"
#include "support/regression.hpp"

namespace kccd::test {
namespace {

using detail::Need;
using detail::RowTable;

struct TrueRow {
  std::int64_t id;
  std::int64_t stratum;
  double y;
  double time;
  double weight;
  /// Without zeros.
  std::map<std::string, double> x;
};

/// All numbers are whole, so that each form can hold them. Every third column has values.
struct MadeUp {
  Model model;
  std::vector<TrueRow> rows;
  std::vector<std::string> names;

  MadeUp(Model for_model, unsigned seed, int count, int strata, int columns) : model(for_model) {
    std::mt19937 random(seed);
    for (int j = 0; j < columns; ++j) names.push_back(std::to_string(8 + j));
    for (int i = 0; i < count; ++i) {
      const std::int64_t stratum = random() % strata;
      TrueRow row{i % 7 == 3 ? -i : i + 5,
                  stratum,
                  1.0 * (random() % (model == Model::poisson ? 4 : 2)),
                  1.0 + random() % 9,
                  1.0 * ((model == Model::conditional_logistic ? stratum + 1 : random()) % 4),
                  {}};
      for (int j = 0; j < columns; ++j)
        if (i == 0 || (i % 11 != 1 && random() % 3 != 0))
          row.x[names[j]] = j % 3 != 2 ? 1 : i == 0 ? -7 : 1.0 + random() % 3;
      rows.push_back(row);
    }
  }

  const detail::ModelFacts& facts() const { return detail::facts_of(model); }

  IntegerStream outcomes() const {
    IntegerStream table{
        {{"rowId", {}}, {"stratumId", {}}, {"y", {}}, {"time", {}}, {"weights", {}}}};
    for (const TrueRow& row : rows) {
      std::size_t k = 0;
      for (const double value : {1.0 * row.id, 1.0 * row.stratum, row.y, row.time, row.weight})
        table.columns[k++].second.push_back(std::llround(value));
    }
    return table;
  }
  IntegerStream cells() const {
    IntegerStream table{{{"rowId", {}}, {"covariateId", {}}, {"covariateValue", {}}}};
    for (const TrueRow& row : rows)
      for (const auto& [name, value] : row.x) {
        table.columns[0].second.push_back(row.id);
        table.columns[1].second.push_back(std::stoll(name));
        table.columns[2].second.push_back(std::llround(value));
      }
    return table;
  }
  IntegerStream wide() const {
    IntegerStream table = outcomes();
    for (const std::string& name : names) {
      table.columns.emplace_back(name, 0);
      for (const TrueRow& row : rows)
        table.columns.back().second.push_back(row.x.count(name) > 0 ? std::llround(row.x.at(name))
                                                                    : 0);
    }
    return table;
  }
};

std::string as_csv(const IntegerStream& table) {
  std::string csv;
  for (const auto& column : table.columns) csv += column.first + ",";
  csv.back() = '\n';
  for (std::size_t i = 0; i < table.columns[0].second.size(); ++i) {
    for (const auto& column : table.columns) csv += std::to_string(column.second[i]) + ",";
    csv.back() = '\n';
  }
  return csv;
}

void check_rows(const RowTable& table, const MadeUp& made) {
  const detail::Responses& got = *table.responses;
  const detail::ModelFacts& facts = made.facts();
  const bool stratified = facts.strata != Need::unused;
  std::set<std::int64_t> strata;
  for (const TrueRow& row : made.rows) strata.insert(stratified ? row.stratum : 0);
  REQUIRE(got.rows() == made.rows.size());
  REQUIRE(got.strata() == strata.size());
  const bool by_strata =
      facts.strata == Need::required || strata.size() > got.rows() / (1.0 * strata.size());
  CHECK(table.subject_count == (by_strata ? strata.size() : got.rows()));
  CHECK(std::set(got.places.begin(), got.places.end()).size() == got.rows());

  std::size_t wrong = 0;
  for (std::size_t s = 0; s < got.strata(); ++s)
    for (std::size_t i = got.stratum_start[s]; i < got.stratum_start[s + 1]; ++i) {
      TrueRow row = made.rows.at(got.places[i]);
      if (facts.has_intercept) row.x["intercept"] = 1;
      bool right = got.ids[i] == row.id && got.y[i] == row.y && got.weights[i] == row.weight &&
                   got.time[i] == (facts.time == Need::unused ? 1 : row.time) &&
                   entries_at(table, i) == row.x &&
                   table.keys.at(got.subjects[i]) ==
                       detail::subject_key(std::to_string(by_strata ? row.stratum : row.id));
      if (i > got.stratum_start[s]) {
        const TrueRow& before = made.rows.at(got.places[i - 1]);
        right &= !stratified || before.stratum == row.stratum;
        right &= made.model != Model::cox ||
                 std::pair(-before.time, before.y) <= std::pair(-row.time, row.y);
      }
      wrong += right ? 0 : 1;
    }
  CHECK(wrong == 0);
}

void check_totals(const RowTable& table, const MadeUp& made) {
  std::vector<std::string> names = made.names;
  if (made.facts().has_intercept) names.insert(names.begin(), "intercept");
  REQUIRE(table.covariates == names);
  std::size_t nonzeros = 0;
  double events = 0;
  for (const TrueRow& row : made.rows) nonzeros += row.x.size(), events += row.y;
  CHECK(table.model == made.model);
  CHECK(table.nonzero_count == nonzeros);
  CHECK(table.event_count == events);
  CHECK(table.era_count == made.rows.size());
  std::size_t real_entries = 0;
  for (std::size_t j = 0; j < names.size(); ++j) {
    double count = 0, days = 0, sum = 0, largest = 0;
    for (const TrueRow& row : made.rows) {
      if (names[j] != "intercept" && row.x.count(names[j]) == 0) continue;
      ++count, days += row.time, sum += row.y;
      largest = std::max(largest, names[j] == "intercept" ? 1 : std::abs(row.x.at(names[j])));
    }
    CHECK(table.columns[j].nonzeros == count);
    CHECK(table.columns[j].largest == largest);
    CHECK(table.columns[j].has_values == (largest > 1));
    CHECK(table.exposures[j].subjects == count);
    CHECK(table.exposures[j].events == sum);
    CHECK((made.facts().time == Need::unused ? std::isnan(table.exposures[j].days)
                                             : table.exposures[j].days == days));
    real_entries += largest > 1 ? std::llround(count) : 0;
  }
  CHECK(table.design->reals.values.size() == real_entries);
}

void check_made_up(const Dataset& data, const MadeUp& made) {
  check_rows(held_rows(data), made);
  check_totals(held_rows(data), made);
}

Dataset from_memory(const MadeUp& made) {
  const IntegerStream rows = made.outcomes();
  const IntegerStream cells = made.cells();
  const auto reals = [](const auto& column) {
    return std::vector<double>(column.second.begin(), column.second.end());
  };
  return make_dataset(
      {made.rows.size(), rows.columns[0].second.data(), rows.columns[1].second.data(),
       reals(rows.columns[2]).data(), reals(rows.columns[3]).data(), reals(rows.columns[4]).data()},
      {cells.columns[0].second.size(), cells.columns[0].second.data(),
       cells.columns[1].second.data(), reals(cells.columns[2]).data()},
      made.model);
}

}  // namespace

TEST_CASE("a regression's rows are the same in every form") {
  unsigned seed = 0;
  for (const Model model : kRegressions)
    for (const int strata : {1, 6, 70}) {
      CAPTURE(++seed);
      const MadeUp made(model, seed, 300, strata, 7);
      const ReadOptions options = for_model(model);
      IntegerStream rows = made.outcomes();
      IntegerStream cells = made.cells();
      IntegerStream wide = made.wide();
      rows.batch_rows = wide.batch_rows = 70;
      const Folder folder;
      folder.write("outcomes.csv", as_csv(rows));
      folder.write("covariates.csv", shuffled(as_csv(cells), seed));
      check_made_up(read_dataset(folder.path(), options), made);
      check_made_up(from_wide(as_csv(wide), options), made);
      check_made_up(read_tables(rows.table(), cells.table(), options), made);
      check_made_up(read_wide_table(wide.table(), options), made);
      check_made_up(from_memory(made), made);
      write_dataset(from_memory(made), folder / "a.kccd");
      check_made_up(read_dataset(folder / "a.kccd"), made);
      check_rows(*detail::read_rows_to_predict(folder / "a.kccd", options), made);
    }
}

TEST_CASE("shared: the tables of the reference regressions are read as they are written") {
  const std::string methods = methods_folder();
  if (methods.empty()) return;
  const std::map<std::string, Model> models{{"logistic", Model::logistic},
                                            {"logistic-weighted", Model::logistic},
                                            {"poisson", Model::poisson},
                                            {"matched", Model::conditional_logistic},
                                            {"matched-sets", Model::conditional_logistic},
                                            {"cox", Model::cox},
                                            {"cox-weighted", Model::cox}};
  for (const auto& [name, model] : models) {
    const std::string folder = (methods + "regression/").append(name);
    CAPTURE(folder);
    MadeUp made(model, 0, 0, 1, 0);
    std::map<std::string, std::map<std::string, double>> cells;
    for (auto& cell : read_csv(folder + "/covariates.csv"))
      if (const double value = std::stod(cell["covariateValue"]); value != 0)
        cells[cell["rowId"]][cell["covariateId"]] = value;
    for (auto& row : read_csv(folder + "/outcomes.csv")) {
      row.insert({{"stratumId", "0"}, {"time", "1"}, {"weights", "1"}});
      made.rows.push_back({std::stoll(row["rowId"]), std::stoll(row["stratumId"]),
                           std::stod(row["y"]), std::stod(row["time"]), std::stod(row["weights"]),
                           cells[row["rowId"]]});
    }
    check_rows(held_rows(read_dataset(folder, for_model(model))), made);
  }
}

TEST_CASE("rows with many cells are joined in pieces, on any number of threads") {
  constexpr std::int64_t kRows = 1500, kCells = 1500;
  IntegerStream rows{{{"rowId", {}}, {"stratumId", {}}, {"y", {}}, {"time", {}}, {"weights", {}}},
                     kRows};
  IntegerStream cells{{{"rowId", {}}, {"covariateId", {}}, {"covariateValue", {}}}, 100000};
  const auto truth = [](std::int64_t i) {
    return std::vector{i + i / 400, i / 9 % 50, i % 2, 1 + i % 13, 1 + i / 9 % 2};
  };
  for (std::int64_t i = 0; i < kRows; ++i) {
    for (std::size_t k = 0; k < 5; ++k) rows.columns[k].second.push_back(truth(i)[k]);
    cells.columns[0].second.resize((i + 1) * kCells, truth(i)[0]);
    for (std::int64_t j = 0; j < kCells; ++j) cells.columns[1].second.push_back(50 * i + j);
  }
  cells.columns[2].second.resize(kRows * kCells, 1);
  CHECK(read_tables(rows.table(), cells.table()).nonzeros() == kRows * kCells);
  std::vector<std::uint32_t> places;
  for (const int threads : {1, 3}) {
    ReadOptions options = for_model(Model::cox);
    options.threads = threads;
    const Folder folder;
    write_dataset(read_tables(rows.table(), cells.table(), options), folder / "a.kccd");
    const Dataset data = read_dataset(folder / "a.kccd", options);
    const detail::Responses& got = *held_rows(data).responses;
    REQUIRE(data.covariates().size() > 65536);
    REQUIRE(got.rows() == kRows);
    std::size_t wrong = 0;
    for (std::size_t i = 0; i < got.rows(); ++i) {
      const auto row = truth(got.places[i]);
      std::int64_t sum = 0;
      held_rows(data).design->for_each_entry(i, [&](std::uint32_t j, double) { sum += j; });
      wrong += got.ids[i] == row[0] && got.subjects[i] == row[1] && got.y[i] == row[2] &&
                       got.time[i] == row[3] && got.weights[i] == row[4] &&
                       sum == kCells * 50 * got.places[i] + kCells * (kCells - 1) / 2
                   ? 0
                   : 1;
    }
    CHECK(wrong == 0);
    CHECK((places.empty() || places == got.places));
    places = got.places;
  }
}

TEST_CASE("each of several ranks reads all rows of a regression, and says so") {
  struct SecondOfTwo : detail::Ranks {
    int rank() const override { return 1; }
    int size() const override { return 2; }
    bool allows_threads() const override { return false; }
  };
  const MadeUp made(Model::cox, 20, 60, 3, 4);
  const Folder folder;
  const Dataset data =
      detail::read_on_ranks(folder.write("a.csv", as_csv(made.wide())), for_model(Model::cox), {},
                            std::make_shared<SecondOfTwo>());
  check_made_up(data, made);
  CHECK(store_of(data).ranks->size() == 1);
  CHECK_FALSE(store_of(data).ranks->allows_threads());
  CHECK(has(all_warnings(data), "not divided among MPI ranks"));
}

}  // namespace kccd::test
