#include <doctest/doctest.h>

#include <cmath>

#include "support/files.hpp"
#include "support/reference.hpp"

namespace kccd::test {

TEST_CASE("standard errors come from the whole Hessian, the prior's part included") {
  const Series series = random_series({41, 150, 4, 2});
  for (const Prior prior : {Prior::none, Prior::normal}) {
    FitOptions options = at_variance(prior, 0.05);
    options.unpenalized = {"1", "5"};
    std::vector<Vector> information =
        log_likelihood(series, posterior_mode(series, options)).information;
    for (const std::size_t j : {1, 2, 3, 5}) information[j][j] += prior == Prior::normal ? 20 : 0;
    const std::vector<Vector> covariance = invert(information);
    const Result result = fit(series.dataset(), options);
    for (const std::size_t j : {0, 4})
      CHECK(result.estimates[j].se.value_or(0) ==
            doctest::Approx(std::sqrt(covariance[j][j])).epsilon(1e-5));
    CHECK(result.estimates[1].se.has_value() == (prior == Prior::none));
  }
}

TEST_CASE("the covariance is that of the whole Hessian, without what has no finite estimate") {
  const Series plain = random_series({43, 150, 4, 2});
  FitOptions options = at_variance(Prior::normal, 0.05);
  options.unpenalized = {"2", "3", "5"};
  std::vector<Vector> information =
      log_likelihood(plain, posterior_mode(plain, options)).information;
  for (const std::size_t j : {0, 3, 5}) information[j][j] += 20;
  const std::vector<Vector> covariance = invert(information);

  // Only the sum of two more covariates is finite, so one of them stays in the fit.
  Series series = plain;
  series.covariates += 2;
  series.subjects.push_back({{1, 9, {}}, {2, 9, {{6, 1}, {7, 1}}}, {0, 9, {{6, 1}}}});
  options.unpenalized = {"2", "3", "5", "7", "8"};
  options.covariance = true;
  const Result result = fit(series.dataset(), options);
  for (const std::size_t j : {1, 2, 4})
    CHECK(distance(result.estimates[j].covariances,
                   {covariance[j][1], covariance[j][2], covariance[j][4]}) < 1e-7);
  for (const std::size_t j : {0, 6, 7}) CHECK(result.estimates[j].covariances.empty());
  const Folder folder;
  write_results(result, folder.path());
  auto rows = read_csv(folder / "covariance.csv");
  REQUIRE(rows.size() == 3);
  CHECK(std::stod(rows[0]["5"]) == doctest::Approx(covariance[1][4]).scale(0).epsilon(1e-4));
}

TEST_CASE("a profile on a given grid, and its test, are those of a binomial count") {
  for (const int exposed : {0, 3, 8}) {
    const Series series{1, {{{exposed, 10, {{0, 1}}}, {8 - exposed, 30, {}}}}};
    const auto value = [&](double ratio) {
      return exposed * std::log(ratio) - 8 * std::log(10 * ratio + 30);
    };
    FitOptions options = at_variance(Prior::none, 1);
    options.profile = {"1"};
    set_fit_option(options, "profile-grid", "0.01:100:5");
    const Estimate row = fit(series.dataset(), options).estimates[0];
    REQUIRE(row.profile_curve.size() == 5);
    for (int k = 0; k < 5; ++k) {
      CHECK(std::exp(row.profile_curve[k].point) == doctest::Approx(std::pow(10, k - 2)));
      CHECK(row.profile_curve[k].value == doctest::Approx(value(std::pow(10, k - 2))));
    }
    // From R's pchisq, at twice the drops of 2.3015, 0.3048 and 11.0904.
    const double p = exposed == 0 ? 0.03191768 : exposed == 3 ? 0.4349478 : 2.481546e-6;
    CHECK(row.p_value.value_or(1) == doctest::Approx(p).scale(0).epsilon(1e-5));
    options.prior = Prior::normal;
    CHECK(!fit(series.dataset(), options).estimates[0].p_value);
    options.profile.clear();
    CHECK_REFUSED(check_options(options), "--profile-grid needs --profile");
  }
}

TEST_CASE("profile limits and curves are those of the reference with the covariate as an offset") {
  const Series series = random_series({42, 80, 4, 1, 15});
  for (const bool grouped : {false, true}) {
    FitOptions options = at_variance(Prior::normal, 0.1);
    if (grouped) options.groups = {{"2", "a"}, {"3", "a"}}, options.group_variance = 0.5;
    const auto profile = [&](double point) {
      Series offset = series;
      double linear = 0;
      for (auto& eras : offset.subjects) {
        for (Era& era : eras) {
          if (value_in(era, 0) == 0) continue;
          era.x.erase(era.x.begin());
          era.length *= std::exp(point);
          linear += era.events * point;
        }
      }
      const Vector theta = posterior_mode(offset, options);
      double value =
          log_likelihood(offset, theta).value + linear - (grouped ? theta[5] * theta[5] : 0);
      for (std::size_t j = 1; j < 5; ++j)
        value -= 5 * std::pow(theta[j] - (grouped && j < 3 ? theta[5] : 0), 2);
      return value;
    };
    FitOptions asked = options;
    asked.unpenalized = asked.profile = {"1"};
    const Result result = fit(series.dataset(), asked);
    const Estimate& row = result.estimates[0];
    const double top = profile(row.estimate);
    const Interval limits = row.profile.value_or(Interval());
    CHECK(top - profile(limits.lower) == doctest::Approx(1.920729).epsilon(1e-4));
    CHECK(top - profile(limits.upper) == doctest::Approx(1.920729).epsilon(1e-4));
    CHECK(limits.lower < limits.upper);
    REQUIRE(row.profile_curve.size() == 21);
    for (const ProfilePoint& point : {row.profile_curve[0], row.profile_curve[13]}) {
      CHECK(std::abs(point.value - result.log_posterior - (profile(point.point) - top)) < 1e-3);
      CHECK(point.slope ==
            doctest::Approx((profile(point.point + 1e-3) - profile(point.point - 1e-3)) / 2e-3)
                .epsilon(1e-3));
    }
  }
}

TEST_CASE("members that rest on their group's effect move with it, for errors and for profiles") {
  const Series series = random_series({43, 60, 3, 0, 10});
  FitOptions options = at_variance(Prior::laplace, 1e-4);
  options.groups = {{"1", "a"}, {"2", "a"}};
  options.group_variance = 100;
  options.unpenalized = {"3"};
  options.profile = {"1"};
  const Result result = fit(series.dataset(), options);
  const Vector theta = posterior_mode(series, options);
  REQUIRE((result.estimates[0].estimate == result.estimates[1].estimate && theta[0] != 0));

  const std::vector<Vector> h = log_likelihood(series, theta).information;
  const double across = h[0][2] + h[1][2];
  const double variance =
      invert({{h[0][0] + 2 * h[0][1] + h[1][1], across}, {across, h[2][2]}})[1][1];
  CHECK(result.estimates[2].se.value_or(0) == doctest::Approx(std::sqrt(variance)).epsilon(1e-5));

  const std::vector<ProfilePoint>& curve = result.estimates[0].profile_curve;
  REQUIRE(curve.size() == 21);
  for (std::size_t k = 1; k < curve.size(); ++k) {
    const double secant =
        (curve[k].value - curve[k - 1].value) / (curve[k].point - curve[k - 1].point);
    CHECK((curve[k - 1].slope > secant && secant > curve[k].slope));
  }
}

TEST_CASE("the points of a large profile are those that refits give one at a time") {
  const Dataset data = random_series({44, 12000, 6, 0, 10}).dataset();
  FitOptions options = at_variance(Prior::normal, 1);
  options.unpenalized = options.profile = {"1"};
  options.profile_grid = Grid{0.1, 10, 65};
  const std::vector<ProfilePoint> curve = fit(data, options).estimates[0].profile_curve;
  REQUIRE(curve.size() == 65);
  for (const std::size_t k : {3, 22, 33, 59}) {
    options.profile_grid = Grid{std::exp(curve[k].point), std::exp(curve[k].point), 1};
    const ProfilePoint alone = fit(data, options).estimates[0].profile_curve.at(0);
    CHECK(std::abs(curve[k].value - alone.value) < 0.01);
    CHECK(std::abs(curve[k].slope - alone.slope) < 0.01 * std::abs(alone.slope) + 0.1);
  }
}

}  // namespace kccd::test
