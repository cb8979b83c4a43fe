// Studies of records in memory, from C++ and from C.
#include <doctest/doctest.h>

#include <cmath>
#include <set>
#include <thread>

#include "kccd/kccd.h"
#include "support/files.hpp"
#include "support/series.hpp"

namespace kccd::test {
namespace {

using Integers = std::vector<std::int64_t>;
using Reals = std::vector<double>;
using Texts = std::vector<std::string>;

/// Of 30 days, ten are exposed. They have three of four rashes and one of two fevers.
RecordTables three_people(bool dates) {
  const Integers ids = {9007199254740993, 9007199254740992, 3};
  const std::string drug = "a \"jab\",\nonce";
  return {{"periods",
           {{"subject", ids}, {"start", Reals(3, 101), dates}, {"end", Integers(3, 130), dates}}},
          {"exposures",
           {{"subject", ids},
            {"drug", Texts(3, drug)},
            {"start", Reals(3, 111), dates},
            {"end", Reals(3, NAN), dates}}},
          {"events",
           {{"subject", Integers{ids[0], ids[0], ids[1], 3, 3, 3}},
            {"day", Reals{111, 120, 115, 121, 112, 110}, dates},
            {"outcome", Texts{"rash", "rash", "rash", "rash", "fever", "fever"}}}}};
}

StudyOptions all_outcomes() {
  StudyOptions options;
  options.eras.windows = {"0..9"};
  options.fit.prior = Prior::none;
  options.screen_with_draws = false;
  options.all_outcomes = true;
  return options;
}

}  // namespace

TEST_CASE("tables in memory keep their ids and names, and faults in them are named by row") {
  for (const bool dates : {false, true}) {
    RecordTables tables = three_people(dates);
    std::map<std::string, OutcomeResult> found;
    for (OutcomeResult& outcome : study(tables, all_outcomes())) found[outcome.outcome] = outcome;
    CHECK(found.at("rash").eras.subjects == 3);
    CHECK(found.at("rash").fit.estimates.at(0).estimate ==
          doctest::Approx(std::log(6)).epsilon(1e-4));
    CHECK(found.at("fever").fit.estimates.at(0).estimate ==
          doctest::Approx(std::log(2)).epsilon(1e-4));

    tables["periods"][1].values = Texts{"101", "1st", "101"};
    CHECK_REFUSED(study(tables, all_outcomes()), "periods:2: start is '1st'");
    tables["periods"][1].values = Reals(2, 101);
    CHECK_REFUSED(study(tables, all_outcomes()), "'start'");
    tables["periods"] = tables["period"] = tables["events"];
    CHECK_REFUSED(study(tables, all_outcomes()), "'period'");
  }
}

TEST_CASE("a study reports on the caller's thread, and a cancelled one writes nothing") {
  const Folder folder;
  const auto caller = std::this_thread::get_id();
  for (const bool several : {false, true}) {
    StudyOptions options = all_outcomes();
    options.all_outcomes = several;
    if (!several) options.outcomes = {"rash"};
    options.fit.threads = 2;
    std::set<std::string> stages;
    study(three_people(false), options, [&](const Progress& progress) {
      stages.insert(std::this_thread::get_id() == caller ? progress.stage : "elsewhere");
      return true;
    });
    CHECK(stages.count("elsewhere") == 0);
    CHECK(stages.count(several ? "outcomes" : "cut") == 1);
    options.out = folder / "out";
    for (const std::string& stage : stages)
      CHECK_THROWS_AS(study(three_people(false), options,
                            [&](const Progress& progress) { return progress.stage != stage; }),
                      Cancelled);
  }
  CHECK(folder.list().empty());
}

TEST_CASE("C runs a study of tables in memory, and has NaN for a hidden count") {
  kccd_options* options = nullptr;
  REQUIRE(kccd_options_new(&options) == KCCD_OK);
  const std::int64_t ids[] = {1, 2, 1, 1, 2, 2, 1, 2};
  const double days[] = {111, 111, 120, 115, 120, 115, 121, 121};
  const double bounds[] = {101, 101, 130, 130};
  const char* drugs[] = {"jab", "jab", "rare"};
  const double doses[] = {111, 111, 111};
  kccd_options_add_integers(options, "periods", "subject", 2, ids);
  kccd_options_add_integers(options, "exposures", "subject", 3, ids);
  kccd_options_add_integers(options, "events", "subject", 8, ids);
  kccd_options_add_dates(options, "events", "date", 8, days);
  kccd_options_add_dates(options, "periods", "start", 2, bounds);
  kccd_options_add_dates(options, "periods", "end", 2, bounds + 2);
  kccd_options_add_dates(options, "exposures", "start", 3, doses);
  kccd_outcomes* outcomes = nullptr;
  CHECK(kccd_study(options, &outcomes) == KCCD_BAD_INPUT);
  CHECK(has(kccd_last_error(), "no column 'drug'"));
  kccd_options_add_texts(options, "exposures", "drug", 3, drugs);
  for (const auto& [name, value] :
       {std::pair("windows", "0..9"), std::pair("focus", "jab"), std::pair("min-count", "2")})
    CHECK(kccd_options_set(options, name, value) == KCCD_OK);
  REQUIRE(kccd_study(options, &outcomes) == KCCD_OK);
  kccd_options_free(options);

  const kccd_result* result = nullptr;
  CHECK(kccd_outcomes_result(outcomes, 1, &result) == KCCD_BAD_INPUT);
  REQUIRE(kccd_outcomes_result(outcomes, 0, &result) == KCCD_OK);
  const auto number = [&](const char* column, std::size_t row) {
    double value = 0;
    CHECK(kccd_result_number(result, "estimates", column, row, &value) == KCCD_OK);
    return value;
  };
  CHECK(number("rate_ratio", 0) == doctest::Approx(6).epsilon(1e-4));
  CHECK(number("exposed_events", 0) == 6);
  CHECK(std::isnan(number("exposed_subjects", 1)));
  CHECK(std::isnan(number("rate_ratio", 1)));
  const char* question = nullptr;
  CHECK(kccd_result_text(result, "study", "question", 0, &question) == KCCD_OK);
  CHECK(has(question, "Does jab"));
  kccd_outcomes_free(outcomes);
}

}  // namespace kccd::test
