// Each diagnostic fires on its own bias, and is quiet without it.
#include <doctest/doctest.h>

#include <cmath>

#include "bias/cohort.hpp"
#include "support/files.hpp"

namespace kccd::test {
namespace {

/// With the drug under study, and in a screen.
void expect_failures(const Cohort& cohort, StudyOptions options, const std::string& expected) {
  const RecordTables records = cohort.records();
  for (const bool screen : {false, true}) {
    CAPTURE(screen);
    if (screen) options.focus.clear();
    const OutcomeResult result = study(records, options).at(0);
    CHECK(failures(result) == expected);
    CHECK(has(result.verdict.at(0), "passes") ==
          (expected.empty() || has(result.verdict[0], "single")));
    CHECK(has(result.answer, "check") == !expected.empty());
    for (const Diagnostic& check : result.diagnostics)
      CHECK(check.message.empty() == (check.pass == true));
  }
}

Cohort with_other_drugs() {
  Cohort cohort;
  cohort.others = 1;
  return cohort;
}

}  // namespace

TEST_CASE("sound records pass every diagnostic") {
  for (const unsigned seed : {1, 2, 3}) {
    Cohort cohort = with_other_drugs();
    cohort.seed = seed;
    cohort.dated = seed != 2;
    cohort.leaving = seed == 3 ? 0.3 : 0;
    expect_failures(cohort, jab_study(), "");
  }
}

TEST_CASE("events that cancel doses fail pre_exposure alone") {
  Cohort cohort = with_other_drugs();
  cohort.cancels = 0.9;
  StudyOptions options = jab_study();
  options.focus = {"jab", "other1"};
  expect_failures(cohort, options, " pre_exposure pre_exposure");
}

TEST_CASE("events that kill fail end_of_observation") {
  Cohort cohort = with_other_drugs();
  cohort.kills = 0.1;
  const RecordTables records = cohort.records();
  StudyOptions options = jab_study();
  for (const bool screen : {false, true}) {
    if (screen) options.focus.clear();
    const OutcomeResult result = study(records, options).at(0);
    CHECK(check_named(result, "end_of_observation").pass == false);
    CHECK(has(check_named(result, "end_of_observation").message, "try --correct observation"));
    CHECK(check_named(result, "pre_exposure", "jab").pass == true);
  }
}

TEST_CASE("a drifting rate fails stability, until the study adjusts for it") {
  Cohort cohort = with_other_drugs();
  cohort.drift = 0.3;
  expect_failures(cohort, jab_study(), " stability");
  StudyOptions options = jab_study();
  options.eras.calendar_splines = 3;
  const OutcomeResult adjusted = study(cohort.records(), options).at(0);
  CHECK(failures(adjusted) == " stability");
  CHECK(has(adjusted.verdict.at(0), "but for the check of trends in time, which it allows for"));
  // A season is no cure for a trend.
  options.eras.calendar_splines = 0;
  options.eras.season_splines = 3;
  CHECK(failures(study(cohort.records(), options).at(0)) == " stability stability_adjusted");
}

TEST_CASE("a handful of cases fails mdrr, and a common first event rare_outcome") {
  Cohort cohort;
  cohort.people = 12;
  expect_failures(cohort, jab_study(), " mdrr");
  StudyOptions options = jab_study();
  options.eras.first_event_only = true;
  cohort = with_other_drugs();
  cohort.rate = 0.15;
  expect_failures(cohort, options, " rare_outcome");
  cohort.rate = 0.06;
  expect_failures(cohort, options, "");
}

TEST_CASE("at its mdrr, a study finds the effect four times in five") {
  Cohort cohort;
  cohort.people = 500;
  cohort.rate_ratio = 1;
  const double mdrr = check_named(study(cohort.records(), jab_study()).at(0), "mdrr", "jab").value;
  // The same number of events, at the higher rate.
  cohort.rate_ratio = mdrr;
  cohort.rate /= 1 + (mdrr - 1) * 58 / cohort.days;
  StudyOptions options = jab_study();
  options.diagnostics.enabled = false;
  constexpr int kRuns = 100;
  int found = 0;
  for (cohort.seed = 100; cohort.seed < 100 + kRuns; ++cohort.seed)
    found += study(cohort.records(), options).at(0).fit.estimates.at(0).p_value < 0.05 ? 1 : 0;
  CHECK(std::abs(found - 0.8 * kRuns) <= 3 * std::sqrt(0.8 * 0.2 * kRuns));
}

TEST_CASE("a screen's probes are close to those of a fit, on any threads") {
  Cohort cohort;
  cohort.others = 3;
  cohort.cancels = 0.4;
  cohort.kills = 0.2;
  cohort.drift = 2;
  const RecordTables records = cohort.records();
  for (const int columns : {0, 3}) {
    CAPTURE(columns);
    StudyOptions options = jab_study();
    options.eras.windows = {"-10..-1", "1..30"};
    options.eras.calendar_splines = columns;
    options.focus = {"jab", "other1", "other2", "other3"};
    const OutcomeResult fitted = study(records, options).at(0);
    options.focus.clear();
    options.fit.threads = 1;
    const OutcomeResult screened = study(records, options).at(0);
    options.fit.threads = 3;
    const OutcomeResult again = study(records, options).at(0);
    REQUIRE(screened.diagnostics.size() == fitted.diagnostics.size());
    for (const Diagnostic& check : screened.diagnostics) {
      CAPTURE(check.name + " " + check.covariate);
      const Diagnostic& exact = check_named(fitted, check.name, check.covariate);
      CHECK(check.value == check_named(again, check.name, check.covariate).value);
      if (check.name == "mdrr") CHECK(check.value == exact.value);
      if (!check.limits || !exact.limits) continue;
      // Within a quarter of the interval.
      const double allowed = std::log(exact.limits->upper / exact.limits->lower) / 4;
      CHECK(std::abs(std::log(check.limits->lower / exact.limits->lower)) < allowed);
      CHECK(std::abs(std::log(check.limits->upper / exact.limits->upper)) < allowed);
    }
  }
}

TEST_CASE("diagnostics change no estimate, and their thresholds can be set") {
  const RecordTables records = with_other_drugs().records();
  StudyOptions options = jab_study();
  const OutcomeResult checked = study(records, options).at(0);
  set_option(options, "no-diagnostics", {"true"});
  const OutcomeResult plain = study(records, options).at(0);
  CHECK(plain.diagnostics.empty());
  for (const Estimate& row : plain.fit.estimates) {
    CHECK(row.estimate == row_named(checked, row.name).estimate);
    CHECK(row.se == row_named(checked, row.name).se);
  }
  options = jab_study();
  set_option(options, "max-mdrr", {"1.1"});
  CHECK(failures(study(records, options).at(0)) == " mdrr");

  Cohort flawed;
  flawed.cancels = 0.6, flawed.kills = 0.1, flawed.drift = 0.3;
  options = jab_study();
  CHECK(has(failures(study(flawed.records(), options).at(0)), " end_of_observation stability"));
  set_option(options, "pre-exposure-bounds", {"0.1:10"});
  set_option(options, "end-bounds", {"0.1:10"});
  set_option(options, "max-drift", {"3"});
  CHECK(failures(study(flawed.records(), options).at(0)) == "");
  set_option(options, "end-bounds", {"2:3"});
  CHECK_REFUSED(study(records, options),
                "--end-bounds: 2:3 must be rate ratios on either side of 1");
}

}  // namespace kccd::test
