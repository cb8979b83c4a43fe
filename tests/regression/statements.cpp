// What inference says of a regression: statuses, profiles, the bootstrap and the posterior.
#include <doctest/doctest.h>

#include "inference/resampling/resampling.hpp"
#include "support/regression.hpp"

namespace kccd::test {
namespace {

Result without_prior(const Rows& rows, std::vector<std::string> profile = {}) {
  FitOptions options = at_variance(Prior::none, 1);
  options.profile = std::move(profile);
  return fit(rows.dataset(), options);
}

/// The top of the reference's likelihood in one coefficient, by thirds.
double highest_along(const Rows& rows, Vector beta, std::size_t j) {
  const auto at = [&](double value) { return beta[j] = value, log_likelihood(rows, beta).value; };
  double low = -10, high = 10;
  while (high - low > 1e-6) {
    const double third = (high - low) / 3;
    at(low + third) < at(high - third) ? low += third : high -= third;
  }
  return at(low);
}

}  // namespace

TEST_CASE("a covariate that separates is infinite, and the others are those of the limit") {
  for (const Model model : kRegressions) {
    for (const double sign : {-1.0, 1.0}) {
      if (sign > 0 && model == Model::poisson) continue;
      CAPTURE(std::string(name(model)));
      CAPTURE(sign);
      Rows rows = random_rows({model, 11, 200, 5, 1, model == Model::cox ? 40U : 6U, true});
      // In Cox's model, all that have it are censored, or have their events before all others.
      const std::string separating = rows.add_column([&](const Observation& row) {
        if (model == Model::cox && sign > 0) return row.time <= 3 && row.stratum % 2 == 0;
        return row.stratum % 3 == 0 && (row.y > 0) == (sign > 0);
      });
      const Result result = without_prior(rows, {separating});
      const Estimate& row = row_of(result, separating);
      CHECK_FALSE(result.converged);
      CHECK(row.status == Status::infinite);
      REQUIRE(row.estimate == sign * HUGE_VAL);

      Vector beta = estimates_of(result);
      beta.back() = sign * 40;
      const Derivatives in_limit = log_likelihood(rows, beta);
      CHECK(distance(in_limit.gradient, Vector(beta.size())) < 1e-4);
      CHECK(result.log_likelihood == doctest::Approx(in_limit.value).epsilon(1e-8));
      const Interval limits = row.profile.value_or(Interval{});
      CHECK((sign > 0 ? limits.upper : limits.lower) == sign * HUGE_VAL);
      CHECK(std::isfinite(sign > 0 ? limits.lower : limits.upper));
      CHECK(fit(rows.dataset(), at_variance(Prior::laplace, 1)).converged);
    }
  }
}

TEST_CASE("a dose that separates all rows takes the intercept with it") {
  Rows rows = random_rows({Model::logistic, 12, 60, 0});
  rows.add_column([](const Observation& row) { return 5 + row.y + 0.5 / row.time; });
  const Result result = without_prior(rows);
  CHECK(estimates_of(result) == Vector{-HUGE_VAL, HUGE_VAL});
  CHECK(result.log_likelihood == 0);
}

TEST_CASE("the intercept is kept of an aliased set, and what strata fix is constant") {
  for (const Model model : kRegressions) {
    CAPTURE(std::string(name(model)));
    Rows rows = random_rows({model, 13});
    const Vector before = estimates_of(without_prior(rows));
    const std::string fixed = rows.add_column(
        [&](const Observation& row) { return rows.first() > 0 ? 1 : 2000.0 + row.stratum % 3; });
    const Result result = without_prior(rows);
    CHECK(row_of(result, fixed).status == (rows.first() > 0 ? Status::aliased : Status::constant));
    Vector after = estimates_of(result);
    after.pop_back();
    CHECK(distance(after, before) < 1e-6);
  }
}

TEST_CASE("a row of weight two counts as two rows") {
  for (const Model model : {Model::logistic, Model::poisson, Model::cox}) {
    Rows weighted = random_rows({model, 14});
    Rows repeated = weighted;
    for (std::size_t i = 0; i < weighted.rows.size(); i += 3)
      repeated.rows.push_back(weighted.rows[i]), weighted.rows[i].weight = 2;
    const Result one = without_prior(weighted), other = without_prior(repeated);
    CHECK(distance(estimates_of(one), estimates_of(other)) < 1e-6);
    CHECK(one.log_likelihood == doctest::Approx(other.log_likelihood));
    CHECK(row_of(one, "2").se.value_or(0) == doctest::Approx(row_of(other, "2").se.value_or(1)));
  }
}

TEST_CASE("weights by id are refused unless they name just what folds draw") {
  const Rows rows = random_rows({Model::cox, 14});
  FitOptions by_row = at_variance(Prior::normal, 1);
  FitOptions by_stratum = by_row;
  Rows weighted = rows;
  for (std::size_t i = 0; i < rows.rows.size(); ++i) {
    Observation& row = weighted.rows[i];
    row.weight = static_cast<double>(1 + row.stratum % 3);
    by_row.weights[std::to_string(i + 1)] = row.weight;
    by_stratum.weights[std::to_string(row.stratum)] = row.weight;
  }
  CHECK(distance(estimates_of(fit(rows.dataset(), by_stratum)),
                 estimates_of(fit(weighted.dataset(), at_variance(Prior::normal, 1)))) < 1e-4);
  CHECK_THROWS_WITH_AS(fit(rows.dataset(), by_row), doctest::Contains("must name the strata"),
                       InputError);
  CHECK_THROWS_WITH_AS(fit(random_rows({Model::logistic, 14}).dataset(), by_stratum),
                       doctest::Contains("must name the rows"), InputError);
}

TEST_CASE("a regression's profile limits are where its likelihood has dropped by 1.92") {
  for (const Model model : kRegressions) {
    CAPTURE(std::string(name(model)));
    const Rows rows = random_rows(
        {model, 15, 80, model == Model::cox || model == Model::conditional_logistic ? 2U : 1U});
    const std::vector<std::string> names = rows.dataset().covariates();
    const Result result = without_prior(rows, names);
    for (std::size_t j = 0; j < 2; ++j) {
      const Interval limits = result.estimates[j].profile.value_or(Interval{});
      for (const double limit : {limits.lower, limits.upper})
        CHECK(std::abs(result.log_likelihood - highest_along(rows, Vector(2, limit), 1 - j) -
                       1.920729) < 2e-3);
    }
  }
}

TEST_CASE("approximate limits lean as the profile does, whatever says nothing of them") {
  const auto check = [](const Rows& rows) {
    CAPTURE(std::string(name(rows.model)));
    const Interval exact = row_of(without_prior(rows, {"1"}), "1").profile.value_or(Interval{});
    const Interval near = row_of(without_prior(rows), "1").limits.value_or(Interval{});
    CHECK(distance({near.lower, near.upper}, {exact.lower, exact.upper}) <
          0.03 * (exact.upper - exact.lower));
  };
  // Pairs: 2 in which only the case is exposed, 10 only the control, and 100 both.
  for (const Model model : {Model::conditional_logistic, Model::cox}) {
    Rows pairs{model, 1};
    for (std::int64_t pair = 0; pair < 112; ++pair) {
      for (const double y : {0.0, 1.0}) {
        pairs.rows.push_back({pair, y});
        if (pair >= 12 || (pair < 2) == (y > 0)) pairs.rows.back().x = {{0, 1}};
      }
    }
    check(pairs);
  }
  // The small cell is among the unexposed.
  check({Model::logistic,
         1,
         {{0, 1, 1, 300, {{0, 1}}}, {0, 0, 1, 200, {{0, 1}}}, {0, 1, 1, 9}, {0, 0}}});
  check({Model::poisson, 1, {{0, 300, 500, 1, {{0, 1}}}, {0, 2, 10}}});
}

TEST_CASE("a regression's replicates are the fits of its resamples") {
  for (const Model model : kRegressions) {
    CAPTURE(std::string(name(model)));
    const Rows rows = random_rows({model, 16, 200, 5, 1, 5, true});
    const Dataset data = rows.dataset();
    FitOptions options = at_variance(Prior::normal, 1);
    options.bootstrap = 2;
    const Result result = fit(data, options);
    std::vector<Vector> replicates;
    for (std::size_t number = 0; number < 2; ++number) {
      const auto sample = detail::Resampler(store_of(data), options.seed).replicate(number);
      const Rows drawn = rows.reweighted(store_of(data).keys, {sample.begin(), sample.end()});
      replicates.push_back(estimates_of(fit(drawn.dataset(), at_variance(Prior::normal, 1))));
    }
    for (std::size_t j = 0; j < result.estimates.size(); ++j) {
      const auto [low, high] = std::minmax(replicates[0][j], replicates[1][j]);
      CHECK(std::abs(result.estimates[j].bootstrap.value_or(Interval{}).lower -
                     (0.975 * low + 0.025 * high)) < 3e-4);
    }
  }
}

TEST_CASE("a regression's draws have the moments of its posterior") {
  for (const Model model : kRegressions) {
    CAPTURE(std::string(name(model)));
    Rows rows =
        random_rows({model, 17, 40,
                     model == Model::cox || model == Model::conditional_logistic ? 2U : 1U, 0, 4});
    // The intercept is then well above zero.
    for (Observation& row : rows.rows)
      if (model == Model::logistic) row.y = row.y > 0 || row.time > 1 ? 1 : 0;
    FitOptions options = at_variance(Prior::laplace, 1);
    options.draws = 4000;
    const Result result = fit(rows.dataset(), options);
    double total = 0;
    Vector mean(2), square(2);
    for (int a = -20; a <= 20; ++a) {
      for (int b = -20; b <= 20; ++b) {
        const Vector beta{0.2 * a, 0.2 * b};
        const double density = std::exp(
            log_likelihood(rows, beta).value - result.log_likelihood -
            std::sqrt(2) * (std::abs(beta[1]) + (rows.first() > 0 ? 0 : std::abs(beta[0]))));
        total += density;
        for (std::size_t j = 0; j < 2; ++j)
          mean[j] += density * beta[j], square[j] += density * beta[j] * beta[j];
      }
    }
    for (std::size_t j = 0; j < 2; ++j) {
      const Posterior found = or_none(result.estimates[j].posterior);
      const double sd = std::sqrt(square[j] / total - std::pow(mean[j] / total, 2));
      CHECK(std::abs(found.mean - mean[j] / total) < 0.1 * sd);
      CHECK(found.sd == doctest::Approx(sd).epsilon(0.08).scale(0));
      CHECK(!found.fdr);
    }
  }
}

TEST_CASE("the paper's engines refuse a regression") {
  CHECK_THROWS_WITH_AS(
      fit(random_rows({}).dataset(), at_variance(Prior::laplace, 1, Engine::sparse)),
      doctest::Contains("leave it out for --model logistic"), InputError);
}

}  // namespace kccd::test
