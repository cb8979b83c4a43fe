// What each regression needs of a table's columns, and what it says of those that it cannot use.
#include <doctest/doctest.h>

#include "data/models.hpp"
#include "io/formats/rows_to_predict.hpp"
#include "support/integer_stream.hpp"
#include "support/read_rows.hpp"

namespace kccd::test {
namespace {

using detail::text;
using Names = std::vector<std::string>;

Dataset from_outcomes(Model model, const std::string& outcomes,
                      std::vector<std::string> ignored = {}, const std::string& cells = "1,7,1\n") {
  const Folder folder;
  folder.write("outcomes.csv", outcomes);
  folder.write("covariates.csv", "rowId,covariateId,covariateValue\n" + cells);
  return read_dataset(folder.path(), for_model(model, std::move(ignored)));
}

}  // namespace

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
                "outcomes:2: the outcome is 3");
  CHECK_REFUSED(make_dataset({2, ids, nullptr, y}, {}, Model::cox),
                "the table has no column 'time'");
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

}  // namespace kccd::test
