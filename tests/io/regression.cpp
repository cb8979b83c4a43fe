// The rows of a regression, against the rows that the test has made up.
#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <random>
#include <set>

#include "data/models.hpp"
#include "data/rows.hpp"
#include "io/formats.hpp"
#include "io/rows_to_predict.hpp"
#include "kccd/kccd.hpp"
#include "support/files.hpp"
#include "support/integer_stream.hpp"
#include "support/regression.hpp"

namespace kccd::test {
namespace {

using detail::Need;
using detail::RowTable;
using detail::text;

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

ReadOptions for_model(Model model, std::vector<std::string> ignored = {}) {
  ReadOptions options;
  options.model = model;
  options.ignored_columns = std::move(ignored);
  return options;
}

const RowTable& held_rows(const Dataset& data) {
  return dynamic_cast<const RowTable&>(store_of(data));
}

std::map<std::string, double> entries_at(const RowTable& table, std::size_t row) {
  std::map<std::string, double> x;
  table.design->for_each_entry(
      row, [&](std::uint32_t j, double value) { x[table.covariates.at(j)] += value; });
  return x;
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

Dataset from_outcomes(Model model, const std::string& outcomes,
                      std::vector<std::string> ignored = {}, const std::string& cells = "1,7,1\n") {
  const Folder folder;
  folder.write("outcomes.csv", outcomes);
  folder.write("covariates.csv", "rowId,covariateId,covariateValue\n" + cells);
  return read_dataset(folder.path(), for_model(model, std::move(ignored)));
}

Dataset from_wide(const std::string& table, const ReadOptions& options) {
  return read_dataset(Folder().write("a.csv", table), options);
}

std::string all_warnings(const Dataset& data) { return detail::join(data.warnings(), "\n"); }

using Names = std::vector<std::string>;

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

TEST_CASE("outcomes that a regression cannot fit are refused with their cause") {
  const auto logistic = [](const std::string& rows) {
    return from_outcomes(Model::logistic, "rowId,y,weights\n" + rows);
  };
  CHECK_REFUSED(logistic("1,1,1\n2,2,1\n"),
                "outcomes.csv:3: the outcome is 2, but logistic regression needs 0 or 1; if it is "
                "coded 1 and 2");
  CHECK_REFUSED(logistic("1,0.5,1\n"), "outcomes.csv:2: the outcome is 0.5");
  CHECK_REFUSED(logistic("1,0,1\n2,0,1\n"), "outcomes.csv: the outcome is 0 in every row,");
  CHECK_REFUSED(logistic("1,1,1\n2,0,0\n"), "the outcome is 1 in every row of weight above zero");
  CHECK_REFUSED(logistic("1,1,0\n2,0,0\n"), "every row has weight zero");
  CHECK_REFUSED(logistic("1,1,1\n2,0,-1\n"), "outcomes.csv:3: the weight is -1");
  CHECK_REFUSED(logistic("1,1,1\n1,0,1\n"), "outcomes.csv:3: duplicate rowId 1");
  CHECK_REFUSED(from_outcomes(Model::logistic, "rowId,y\n", {}, ""), "there are no rows");
  CHECK_REFUSED(from_outcomes(Model::poisson, "rowId,y\n1,1\n", {}, "1,intercept,1\n"),
                "a covariate is named 'intercept'");

  const auto timed = [](Model model, const std::string& rows) {
    return from_outcomes(model, "rowId,y,time\n" + rows);
  };
  CHECK_REFUSED(timed(Model::poisson, "1,1.5,1\n"),
                ":2: the outcome is 1.5, but Poisson regression needs a whole number");
  CHECK_REFUSED(timed(Model::poisson, "1,-1,1\n"), ":2: the outcome is -1");
  CHECK_REFUSED(timed(Model::poisson, "1,0,0\n2,3,0\n"), ":3: 3 event(s) in a time of zero");
  CHECK_REFUSED(timed(Model::cox, "1,1,-2\n"), ":2: the time is -2");
  CHECK_REFUSED(timed(Model::cox, "1,1,9\n2,0,8\n"), "no event has another row in its risk set");
  CHECK(timed(Model::cox, "1,1,0\n2,0,0\n").events() == 1);
  CHECK_REFUSED(from_outcomes(Model::cox, "rowId,y,time\n1,1,1\n2,0,1\n", {}, ""),
                "no row has a covariate");
  CHECK_REFUSED(from_outcomes(Model::cox, "rowId,y\n1,1\n"), "no column 'time'");
  CHECK_REFUSED(timed(Model::conditional_logistic, "1,1,1\n"), "no column 'stratumId'");
  CHECK_REFUSED(timed(Model::sccs, "1,1,1\n"), "choose a --model");
  CHECK_REFUSED(from_wide("y,x\n1,1\n", {}), "choose a --model");
  CHECK_REFUSED(read_dataset(Folder().write("a.txt", "PID\n1 1 5 a\n"), for_model(Model::cox)),
                "BSCCS text holds a case series");

  const std::int64_t ids[] = {1, 2};
  const double y[] = {1, 3};
  CHECK_REFUSED(make_dataset({2, ids, nullptr, y}, {}, Model::logistic),
                "outcomes, row 2: the outcome is 3");
  CHECK_REFUSED(make_dataset({2, ids, nullptr, y}, {}, Model::cox), "the model cox needs time");
  CHECK(make_dataset({2, ids, nullptr, y}, {}, Model::poisson).covariates() == Names{"intercept"});
}

TEST_CASE("matched sets need a case and a control, and with several cases one weight") {
  const auto matched = [](const std::string& rows) {
    return from_outcomes(Model::conditional_logistic, "rowId,stratumId,y,weights\n" + rows);
  };
  CHECK_REFUSED(matched("1,a,1,1\n2,a,1,1\n3,b,0,1\n"), "no stratum has a case and a control");
  CHECK(matched("1,a,1,1\n2,a,0,2\n3,a,1,0\n").warnings().empty());
  CHECK(matched("1,a,1,2\n2,a,0,0\n3,a,1,2\n4,a,0,2\n").warnings().empty());
  CHECK_REFUSED(matched("1,a,1,1\n2,b,1,2\n3,a,1,1\n4,a,0,3\n"),
                "outcomes.csv:5: stratum 'a' has several cases");
  const Dataset some = matched("1,a,1,1\n2,a,0,1\n3,b,0,1\n4,c,1,1\n");
  CHECK(has(all_warnings(some), "2 of 3 strata add nothing"));
  CHECK(some.subjects() == 3);
  std::string rows;
  for (int i = 1; i <= 2000; ++i) rows += text("{},big,{},1\n", i, i <= 500 ? 1 : 0);
  CHECK(matched(rows).events() == 500);
  CHECK_REFUSED(matched(rows + "0,big,0,1\n"), ":2: stratum 'big' has 500 cases among 2,001 rows");
}

TEST_CASE("a column that the model does not use is never a covariate") {
  const std::string outcomes = "rowId,stratumId,y,time\n1,1,1,4\n2,1,0,5\n3,2,0,6\n";
  CHECK(
      has(all_warnings(from_outcomes(Model::logistic, outcomes)), "--model conditional-logistic"));
  CHECK(from_outcomes(Model::logistic, outcomes, {"stratumId"}).warnings().empty());
  CHECK(from_outcomes(Model::logistic, "rowId,stratumId,y,time\n1,NA,1,NA\n2,NA,0,\n")
            .warnings()
            .empty());
  CHECK(held_rows(from_outcomes(Model::cox, outcomes, {"stratumId"})).responses->strata() == 1);
  CHECK(held_rows(from_outcomes(Model::poisson, outcomes, {"time"})).responses->time[0] == 1);
  CHECK_REFUSED(from_outcomes(Model::cox, outcomes, {"time"}), "that the model can do without");

  const std::string people = "person_id,y,time,length\nann,1,4,1.5\nbob,0,5,0\n";
  const Dataset logistic = from_wide(people, for_model(Model::logistic));
  CHECK(logistic.covariates() == Names{"intercept", "length"});
  CHECK(has(all_warnings(logistic), "'time' is left out"));
  CHECK(held_rows(logistic).responses->ids == std::vector<std::int64_t>{1, 2});
  CHECK(from_wide(people, for_model(Model::logistic, {"time"})).warnings().empty());
  CHECK(from_wide(people, for_model(Model::cox)).warnings().empty());
  const std::string twice = people + "\nann,0,9,0\n";
  CHECK(has(all_warnings(from_wide(twice, for_model(Model::cox))),
            "--subject-column makes them strata"));
  CHECK(held_rows(from_wide(twice, for_model(Model::poisson))).responses->ids.back() == 3);
  CHECK(from_wide(twice, for_model(Model::conditional_logistic)).subjects() == 2);
  ReadOptions named = for_model(Model::cox);
  named.subject_column = "person_id";
  CHECK(held_rows(from_wide(twice, named)).responses->strata() == 2);
  named.subject_column = "site";
  CHECK_REFUSED(from_wide(twice, named), "--subject-column: there is no column 'site'");
  CHECK_REFUSED(from_wide(replaced(people, "person_id", "subject"), for_model(Model::cox)),
                "each row is a stratum of its own");
  CHECK(from_wide("id,stratum,y,x\n1,a,1,1\n2,a,0,0\n", for_model(Model::conditional_logistic))
            .covariates() == Names{"x"});
  CHECK_REFUSED(from_wide("rowId,y\n4,1\n4,0\n", for_model(Model::logistic)),
                "a.csv:3: duplicate rowId 4");
  CHECK_REFUSED(from_wide("rowId,y\nr1,1\n", for_model(Model::logistic)),
                "rows are numbered from 1");
}

TEST_CASE("rows to predict for need only their covariates") {
  const Folder folder;
  folder.write("outcomes.csv", "rowId,stratumId,y,time,weights\n9,,NA,2,-1\n4,,7,3,\n");
  folder.write("covariates.csv", "rowId,covariateId,covariateValue\n4,7,2.5\n");
  for (const Model model :
       {Model::sccs, Model::logistic, Model::poisson, Model::conditional_logistic, Model::cox}) {
    const auto table = detail::read_rows_to_predict(folder.path(), for_model(model));
    CHECK(table->responses->ids == std::vector<std::int64_t>{9, 4});
    CHECK(table->responses->time[1] == (model == Model::poisson ? 3 : 1));
    CHECK(entries_at(*table, 1).at("7") == 2.5);
    CHECK(entries_at(*table, 0).size() == (detail::facts_of(model).has_intercept ? 1 : 0));
    CHECK(table->warnings.empty());
  }
  const auto wide = [&](const std::string& table) {
    return detail::read_rows_to_predict(folder.write("a.csv", table), for_model(Model::cox));
  };
  for (const char* table :
       {"a,b\n0,0\n1,2.5\n", "A title, of sorts\n\na;b\n0;0\n1;2,5\n", "a b\n0 0\n1 2.5\n",
        "a,b\n0,0\na,b\n1,2.5\n", "\"a\" \"b\"\n\"1\" 0 0\n\"2\" 1 2.5\n",
        "id,y,time,weights,a,b\nx,,,,0,0\nx,,,,1,2.5\n"}) {
    CAPTURE(table);
    CHECK(wide(table)->responses->ids == std::vector<std::int64_t>{1, 2});
    CHECK(entries_at(*wide(table), 1) == std::map<std::string, double>{{"a", 1}, {"b", 2.5}});
  }
  CHECK(wide("dose\n3\n")->covariates == Names{"dose"});
  CHECK(wide("rowId\n3\n")->covariates.empty());
  CHECK_REFUSED(detail::read_rows_to_predict(folder.write("a.txt", "PID\n1 1 5 a\n"), {}),
                "BSCCS text has no row ids");

  IntegerStream rows{{{"rowId", {5, 6}}}};
  IntegerStream cells{{{"rowId", {6}}, {"covariateId", {1}}, {"covariateValue", {3}}}};
  CHECK(entries_at(*detail::read_rows_to_predict(rows.table(), cells.table(), {}), 1).at("1") == 3);
  CHECK(detail::read_rows_to_predict(rows.table(), {})->responses->ids[1] == 6);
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
