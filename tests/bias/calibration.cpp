// Calibration, against closed forms and a known error.
#include <doctest/doctest.h>

#include <cmath>
#include <random>

#include "bias/cohort.hpp"
#include "kccd/kccd.h"
#include "support/files.hpp"

namespace kccd::test {
namespace {

class Noise {
 public:
  double uniform() { return (random_() + 0.5) / 4294967296.0; }
  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(2 * M_PI * uniform());
  }

 private:
  std::mt19937 random_{7};
};

}  // namespace

TEST_CASE("with precise controls, the null's posterior is Student's and the inverse chi-squared") {
  std::vector<RawEstimate> rows;
  for (const double estimate : {8, 9, 10, 11, 12}) rows.push_back({"", estimate / 4, 1e-6, 0});
  const EmpiricalNull null = calibrate(rows).null;
  CHECK(null.mean == doctest::Approx(2.5));
  CHECK(null.sd == doctest::Approx(std::sqrt(2) / 4));
  // The squares sum to 10 / 16. Chi-squared on 4 degrees has the median 3.3567, and t's 97.5%
  // is 2.7764.
  CHECK(null.posterior_sd == doctest::Approx(std::sqrt(10 / 3.3567) / 4).epsilon(1e-3));
  CHECK(null.ease_limits.upper == doctest::Approx(2.5 + 2.7764 * std::sqrt(0.5) / 4).epsilon(2e-3));

  // Controls that agree better than their errors allow show no spread.
  for (RawEstimate& row : rows) row.se = 1;
  const EmpiricalNull tight = calibrate(rows).null;
  CHECK(tight.sd == 0);
  CHECK(tight.ease == doctest::Approx(2.5));
}

TEST_CASE("calibrated limits cover the truth, where the ordinary ones do not") {
  Noise noise;
  std::vector<RawEstimate> rows;
  std::vector<double> truths;
  for (int k = 0; k < 900; ++k) {
    const double truth = truths.emplace_back(0.7 * (k % 3));
    const double se = 0.05 + 0.2 * noise.uniform();
    const double error = std::hypot(0.2 + 0.1 * truth, se) * noise.normal();
    rows.push_back({std::to_string(k), 0.3 + 0.8 * truth + error, se});
    if (k < 450) rows.back().true_log_rr = truth;
  }
  const Calibration made = calibrate(rows);
  const ErrorModel model = made.model.value_or(ErrorModel());
  CHECK(std::abs(model.mean_slope - 0.8) < 0.08);
  CHECK(std::abs(model.sd_slope - 0.1) < 0.07);
  double covered = 0, rejected = 0, rejected_before = 0;
  for (std::size_t k = 450; k < rows.size(); ++k) {
    const CalibratedRow& row = made.rows[k];
    const Interval limits = row.model_limits.value_or(Interval());
    covered += limits.lower < truths[k] && truths[k] < limits.upper ? 1 / 450.0 : 0;
    if (truths[k] != 0) continue;
    rejected += row.by_null.value_or(Calibrated()).p_value < 0.05 ? 1 / 150.0 : 0;
    rejected_before += row.p_value < 0.05 ? 1 / 150.0 : 0;
  }
  CHECK(std::abs(covered - 0.95) < 0.04);
  CHECK(rejected < 0.11);
  CHECK(rejected_before > 0.4);
}

TEST_CASE("failed and extreme estimates shape no null, in C either") {
  const std::vector<double> estimates = {0.1, 0.2, 0.3, 0.4, 0.5, 9, NAN, -HUGE_VAL, 0.3};
  const std::vector<double> errors = {0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, HUGE_VAL};
  const std::vector<double> truths(estimates.size(), 0);
  kccd_result* result = nullptr;
  REQUIRE(kccd_calibrate(9, nullptr, estimates.data(), errors.data(), truths.data(), &result) ==
          KCCD_OK);
  const auto number = [&](const char* table, const char* column, std::size_t row) {
    double value = 0;
    REQUIRE(kccd_result_number(result, table, column, row, &value) == KCCD_OK);
    return value;
  };
  CHECK(number("null", "value", 0) == 5);
  CHECK(number("calibrated", "estimate", 5) == doctest::Approx(8.7));
  CHECK(std::isnan(number("calibrated", "calibrated_p", 8)));
  const char* warning = nullptr;
  REQUIRE(kccd_result_text(result, "warnings", "message", 0, &warning) == KCCD_OK);
  CHECK(has(warning, "'7', '8', '9'"));
  kccd_result_free(result);
  CHECK(kccd_calibrate(4, nullptr, estimates.data(), errors.data(), truths.data(), &result) ==
        KCCD_BAD_INPUT);
  CHECK(has(kccd_last_error(), "there are 4"));
}

TEST_CASE("drugs without an effect take a bias that all drugs share out of a study") {
  for (const double confounding : {1.0, 2.5}) {
    CAPTURE(confounding);
    Cohort cohort;
    cohort.others = 8;
    cohort.days = 3000;
    cohort.last_dose = 2999;
    cohort.rate = 1;
    cohort.confounding = confounding;
    RecordTables records = cohort.records();
    StudyOptions options = jab_study();
    const double plain = row_named(study(records, options).at(0), "jab@1..30").estimate;
    std::vector<std::string> names;
    for (int k = 1; k <= cohort.others; ++k) names.push_back("other" + std::to_string(k));
    records["negative-controls"] = {{"drug", names}};
    for (const bool screen : {false, true}) {
      if (screen) options.focus.clear();
      const OutcomeResult result = study(records, options).at(0);
      const Estimate& row = row_named(result, "jab@1..30");
      const auto covers = [](const Interval& limits) {
        return limits.lower < std::log(2) && std::log(2) < limits.upper;
      };
      CHECK(covers(row.calibrated.value_or(Calibrated()).limits));
      CHECK(covers(row.limits.value_or(Interval())) == (confounding == 1));
      CHECK(check_named(result, "ease").pass == (confounding == 1));
      CHECK(result.calibrations.at(0).null.controls == 8);
      if (!screen) CHECK(row.estimate == plain);
    }
  }
}

}  // namespace kccd::test
