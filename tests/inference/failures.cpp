#include <doctest/doctest.h>

#include <cmath>

#include "support/files.hpp"
#include "support/reference.hpp"

namespace kccd::test {
namespace {

constexpr Engine kEngines[] = {Engine::tiled, Engine::sparse, Engine::dense};

Vector first(const Result& result, std::size_t count) {
  Vector values = estimates_of(result);
  values.resize(count);
  return values;
}

}  // namespace

TEST_CASE("constant and aliased covariates are marked, and the others still estimated") {
  Series series = random_series({21, 150, 4});
  const Vector expected = posterior_mode(series, at_variance(Prior::none, 1));
  const std::string sex = series.add_column([](std::size_t i, const Era&) { return i % 2; });
  const std::string height = series.add_column(
      [](std::size_t i, const Era&) { return 1.5 + static_cast<double>(i) / 300; });
  const std::string copy =
      series.add_column([](std::size_t, const Era& era) { return value_in(era, 1); });
  const std::string sum = series.add_column(
      [](std::size_t, const Era& era) { return 1 - value_in(era, 0) + value_in(era, 2); });
  for (const Engine engine : kEngines) {
    const Result result = fit(series.dataset(), at_variance(Prior::none, 1, engine));
    CHECK(result.converged);
    CHECK(distance(first(result, 4), expected) < 1e-4);
    for (const std::string& name : {sex, height})
      CHECK(row_of(result, name).status == Status::constant);
    for (const std::string& name : {copy, sum})
      CHECK(row_of(result, name).status == Status::aliased);
    CHECK(std::isnan(row_of(result, copy).estimate));
    CHECK(warns(result, "'7' is aliased with '2'"));

    const Result held = fit(series.dataset(), at_variance(Prior::normal, 1, engine));
    CHECK(row_of(held, sex).estimate == 0);
    CHECK(row_of(held, copy).status == Status::ok);
    CHECK(std::abs(row_of(held, copy).estimate - row_of(held, "2").estimate) < 2e-4);
  }
}

TEST_CASE("an estimate that runs to infinity is marked, and the others reach their limits") {
  Series series = random_series({22, 150, 4});
  Series limit = series;
  const auto doomed = [](std::size_t i, const Era& era) { return era.events == 0 && i % 5 < 2; };
  const std::string never = series.add_column(
      [&](std::size_t i, const Era& era) { return i % 5 == 0 && doomed(i, era); });
  const std::string always = series.add_column(
      [&](std::size_t i, const Era& era) { return i % 5 == 1 && !doomed(i, era); });
  for (std::size_t i = 0; i < limit.subjects.size(); ++i)
    for (Era& era : limit.subjects[i]) era.length *= doomed(i, era) ? 0 : 1;

  for (const Engine engine : kEngines) {
    FitOptions options = at_variance(Prior::none, 1, engine);
    options.profile = {never, always};
    const Result result = fit(series.dataset(), options);
    CHECK_FALSE(result.converged);
    CHECK(distance(first(result, 4), posterior_mode(limit, options)) < 1e-4);
    CHECK(row_of(result, "1").status == Status::ok);
    CHECK(row_of(result, never).status == Status::infinite);
    CHECK(row_of(result, never).estimate == -HUGE_VAL);
    CHECK(row_of(result, always).estimate == HUGE_VAL);
    const Interval below = row_of(result, never).profile.value_or(Interval());
    const Interval above = row_of(result, always).profile.value_or(Interval());
    CHECK((below.lower == -HUGE_VAL && std::isfinite(below.upper)));
    CHECK((above.upper == HUGE_VAL && std::isfinite(above.lower)));
    CHECK(fit(series.dataset(), at_variance(Prior::laplace, 1, engine)).converged);
  }
}

TEST_CASE("separation is found where only a combination of covariates shows it") {
  // No event falls in the reference group, so both other groups run off together.
  Series series = random_series({23, 150, 2});
  const auto group = [](const Era& era) {
    return static_cast<int>(era.length) % (era.events > 0 ? 2 : 3);
  };
  series.add_column([&](std::size_t, const Era& era) { return group(era) == 0; });
  series.add_column([&](std::size_t, const Era& era) { return group(era) == 1; });
  for (const Engine engine : kEngines) {
    const Result result = fit(series.dataset(), at_variance(Prior::none, 1, engine));
    CHECK(row_of(result, "3").estimate == HUGE_VAL);
    CHECK(row_of(result, "4").estimate == HUGE_VAL);
    CHECK(row_of(result, "1").status == Status::ok);
  }
}

TEST_CASE("a large but finite estimate is not taken for an infinite one") {
  DatasetBuilder builder;
  builder.add_era("1", 3, 1e-6, {{"x", 1}});
  builder.add_era("1", 2, 1e3, {});
  const Dataset data = builder.build();
  for (const Engine engine : kEngines) {
    const Result result = fit(data, at_variance(Prior::none, 1, engine));
    CHECK(result.converged);
    CHECK(result.estimates[0].estimate == doctest::Approx(std::log(1.5e9)).epsilon(1e-5));
  }
}

TEST_CASE("one huge value in an era without weight changes no estimate, status or limit") {
  Series series = random_series({26, 100, 1, 2, 8});
  FitOptions options = at_variance(Prior::none, 1);
  options.profile = {"3"};
  const Estimate expected = fit(series.dataset(), options).estimates[2];
  REQUIRE(expected.profile.value_or(Interval()).lower *
              expected.profile.value_or(Interval()).upper >
          0);
  series.subjects[0].push_back({0, 30, {{1, 2000}, {2, std::copysign(1e4, -expected.estimate)}}});
  for (const Engine engine : kEngines) {
    options.engine = engine;
    const Estimate found = fit(series.dataset(), options).estimates[2];
    CHECK(found.status == Status::ok);
    CHECK(std::abs(found.estimate - expected.estimate) < 1e-4);
    CHECK(std::abs(found.profile.value_or(Interval()).lower -
                   expected.profile.value_or(Interval()).lower) < 2e-4);
    CHECK(std::abs(found.profile.value_or(Interval()).upper -
                   expected.profile.value_or(Interval()).upper) < 2e-4);
  }
}

TEST_CASE("a fit that runs out of iterations says so") {
  for (const Engine engine : kEngines) {
    FitOptions options = at_variance(Prior::none, 1, engine);
    options.max_iterations = 1;
    options.bootstrap = 3;
    const Result result = fit(random_series({24}).dataset(), options);
    CHECK_FALSE(result.converged);
    CHECK(result.iterations == 1);
    CHECK(result.estimates[0].status == Status::not_converged);
    CHECK_FALSE(result.estimates[0].bootstrap.has_value());
  }
}

TEST_CASE("bad options are refused by name") {
  const Dataset data = random_series({25, 4}).dataset();
  const auto fit_with = [&](const char* option, const char* value) {
    FitOptions options;
    set_fit_option(options, option, value);
    return fit(data, options);
  };
  CHECK_REFUSED(fit_with("seed", "1"), "4 with events, for 10 folds; give a variance");
  CHECK_REFUSED(fit_with("variance", "-1"), "--variance");
  CHECK_REFUSED(fit_with("variance", "nan"), "--variance");
  CHECK_REFUSED(fit_with("folds", "1"), "--folds");
  CHECK_REFUSED(fit_with("grid", "1:0.1:5"), "--grid");
  CHECK_REFUSED(fit_with("prior", "cauchy"), "laplace, normal, none");
  CHECK_REFUSED(fit_with("profile", "x"), "no covariate 'x'");
  CHECK_REFUSED(fit_with("group-variance", "1"), "needs --groups");
}

}  // namespace kccd::test
