// Data with enough columns for screens, blocks of the Hessian and the path of folds.
#include <doctest/doctest.h>

#include "inference/resampling/resampling.hpp"
#include "solver/problem/certificate.hpp"
#include "support/regression.hpp"

namespace kccd::test {
namespace {

Rows wide_rows(Model model, std::size_t stratum = 5) {
  return random_rows({model, 7, 1500, 400, 1, stratum, true, 0.05});
}

FitOptions closely(FitOptions options) {
  options.tolerance = 1e-8;
  return options;
}

}  // namespace

TEST_CASE("a wide fit meets the conditions of an optimum in every column") {
  for (const Model model : kRegressions) {
    CAPTURE(std::string(name(model)));
    const Rows rows = wide_rows(model, model == Model::cox ? 200 : 5);
    const Dataset data = rows.dataset();
    REQUIRE_FALSE(detail::cheap_to_check(store_of(data)));
    FitOptions grouped = at_variance(Prior::laplace, 0.1);
    grouped.group_variance = 0.5;
    for (int j = 1; j <= 40; ++j) grouped.groups[std::to_string(j)] = std::to_string(j / 5);
    for (FitOptions options : {at_variance(Prior::laplace, 0.001), at_variance(Prior::laplace, 0.3),
                               at_variance(Prior::normal, 0.1), grouped}) {
      options.unpenalized = {"7"};
      const Result exact = fit(data, closely(options));
      REQUIRE(exact.converged);
      CHECK(worst_violation(rows, exact) < 1e-4);
      const Result usual = fit(data, options);
      CHECK(usual.converged);
      CHECK(distance(estimates_of(usual), estimates_of(exact)) < 1e-4);

      options.covariance = true;
      const Result by_hessian = fit(data, options);
      for (std::size_t j = 0; j < usual.estimates.size(); ++j) {
        const Estimate& row = usual.estimates[j];
        CHECK(row.limits);
        if (by_hessian.estimates[j].se)
          CHECK(std::abs(row.se.value_or(0) - *by_hessian.estimates[j].se) < 1e-4);
      }
    }
  }
}

TEST_CASE("a column that no screen passes at the start is found by the check") {
  // It says nothing until the first column is in the fit.
  Rows rows = random_rows({Model::logistic, 8, 3000, 100, 0, 5, false, 0.05});
  const auto half = [](const Observation& row) { return row.stratum % 2 == 0 ? 1.0 : -1.0; };
  rows.add_column([&](const Observation& row) { return row.y + half(row) + 0.3 * row.time; });
  const std::string hidden = rows.add_column(half);
  const Result result = fit(rows.dataset(), closely(at_variance(Prior::laplace, 2e-4)));
  Vector start(result.estimates.size());
  start[0] = -0.7;
  REQUIRE(std::abs(log_likelihood(rows, start).gradient.back()) < 0.4 * std::sqrt(2 / 2e-4));
  CHECK(row_of(result, hidden).estimate < -0.1);
  CHECK(worst_violation(rows, result) < 1e-4);
}

TEST_CASE("a regression's cross-validation scores each fold at its own optimum") {
  for (const Model model : kRegressions) {
    for (const bool wide : {false, true}) {
      CAPTURE(std::string(name(model)));
      CAPTURE(wide);
      const std::size_t stratum = model == Model::cox && wide ? 200 : 5;
      const Rows rows =
          wide ? wide_rows(model, stratum) : random_rows({model, 9, 200, 5, 1, 5, true});
      const Dataset data = rows.dataset();
      FitOptions options;
      options.prior = wide && model == Model::poisson ? Prior::normal : Prior::laplace;
      options.folds = 3;
      options.grid = Grid{0.005, 0.2, wide ? 6 : 2};
      const Result result = fit(data, options);
      CHECK(result.warnings.size() <= 2);
      CHECK_FALSE(warns(result, "did not converge"));

      // Strata of a few rows are drawn whole.
      const std::vector<std::uint64_t>& keys = store_of(data).keys;
      CHECK((keys.size() < rows.rows.size()) == (rows.first() == 0 && stratum == 5));
      const auto folds = detail::Resampler(store_of(data), options.seed).folds(3);
      for (const CvPoint& point : {result.cv.front(), result.cv.back()}) {
        double score = 0;
        for (std::uint32_t fold = 0; fold < 3; ++fold) {
          Vector in;
          in.reserve(folds.size());
          for (const std::uint32_t own : folds) in.push_back(own != fold);
          const Rows training = rows.reweighted(keys, in);
          const Result alone =
              fit(training.dataset(), closely(at_variance(options.prior, point.variance)));
          REQUIRE(worst_violation(training, alone) < 1e-4);
          score += log_likelihood(rows, estimates_of(alone)).value -
                   log_likelihood(training, estimates_of(alone)).value;
        }
        CHECK(std::abs(point.log_likelihood - score) < (wide ? 0.05 : 2e-3));
      }
      const Result direct =
          fit(data, closely(at_variance(options.prior, result.options.variance.value_or(0))));
      CHECK(distance(estimates_of(result), estimates_of(direct)) < 1e-4);
    }
  }
}

TEST_CASE("many: folds whose first steps overshoot by far still reach their optima") {
  // A rare event in a row with little time pulls hard on covariates with little curvature.
  for (const std::uint64_t seed : {1, 2, 3}) {
    Rows rows = random_rows({Model::poisson, seed, 1500, 1000, 0, 5, true, 0.03});
    for (std::size_t i = 0; i < rows.rows.size(); ++i) {
      rows.rows[i].y = i % 70 == 0 ? 1 : 0;
      rows.rows[i].weight *= i % 3 == 0 ? 8 : 1;
    }
    const Dataset data = rows.dataset();
    for (const Prior prior : {Prior::laplace, Prior::normal}) {
      CAPTURE(seed);
      FitOptions options;
      options.prior = prior;
      options.folds = 3;
      options.grid = Grid{0.001, 1, 3};
      CHECK(std::abs(fit(data, options).cv.back().log_likelihood -
                     fit(data, closely(options)).cv.back().log_likelihood) < 0.1);
    }
  }
}

TEST_CASE("a column far from zero is fitted as if it were centred, or refused") {
  for (const Model model : kRegressions) {
    CAPTURE(std::string(name(model)));
    const auto shifted = [&](double offset) {
      Rows rows = wide_rows(model);
      for (Observation& row : rows.rows) row.x.back().second += offset;
      FitOptions options;
      options.folds = 3;
      options.grid = Grid{0.01, 0.1, 2};
      return fit(rows.dataset(), options);
    };
    const bool has_intercept = Rows{model}.first() > 0;
    if (has_intercept)
      CHECK_THROWS_WITH_AS(shifted(2e7), doctest::Contains("subtract a constant"), InputError);
    const Result near = shifted(0), far = shifted(has_intercept ? 2000 : 2e7);
    CHECK(std::abs(far.cv.back().log_likelihood - near.cv.back().log_likelihood) < 0.1);
    const Estimate &found = row_of(far, "401"), &expected = row_of(near, "401");
    CHECK(std::abs(found.estimate - expected.estimate) < 1e-4);
    CHECK(std::abs(found.limits.value_or(Interval{}).upper -
                   expected.limits.value_or(Interval{1, 1}).upper) < 0.01);
  }
}

TEST_CASE("a wide regression gives the same digits on any number of threads") {
  for (const Model model : {Model::logistic, Model::cox}) {
    const Dataset data = wide_rows(model).dataset();
    FitOptions options;
    options.folds = 4;
    options.bootstrap = 3;
    options.threads = 1;
    const Result one = fit(data, options);
    options.threads = 3;
    const Result three = fit(data, options);
    CHECK(estimates_of(one) == estimates_of(three));
    CHECK(one.cv.back().log_likelihood == three.cv.back().log_likelihood);
    CHECK(one.failed_replicates == 0);
    CHECK(row_of(one, "401").bootstrap.value_or(Interval{}).upper ==
          row_of(three, "401").bootstrap.value_or(Interval{1, 1}).upper);
  }
}

}  // namespace kccd::test
