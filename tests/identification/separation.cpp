#include <doctest/doctest.h>

#include <cmath>

#include "support/reference.hpp"

namespace kccd::test {

TEST_CASE("exposures of a minute that hold all events have no finite estimate on any engine") {
  DatasetBuilder builder;
  for (int i = 0; i < 6; ++i) {
    builder.add_era(std::to_string(i), 1 + i % 2, 1.0 / 1440, {{"x", 1}});
    builder.add_era(std::to_string(i), 0, 900 + 100 * i, {});
  }
  const Dataset data = builder.build();
  for (const Engine engine : {Engine::tiled, Engine::sparse, Engine::dense}) {
    const Result result = fit(data, at_variance(Prior::none, 1, engine));
    CHECK(result.estimates[0].status == Status::infinite);
    CHECK(result.estimates[0].estimate == HUGE_VAL);
    CHECK(result.log_likelihood == doctest::Approx(9 * std::log(1440)));
  }
}

TEST_CASE("a covariate whose eras vanish with another's has no direction, and a flat profile") {
  DatasetBuilder builder;
  for (int i = 0; i < 5; ++i) {
    builder.add_era(std::to_string(i), 1, 30, {{"warfarin", 1}});
    builder.add_era(std::to_string(i), 0, 8, {{"statin", 1}});
    builder.add_era(std::to_string(i), 0, 200, {});
  }
  FitOptions options = at_variance(Prior::none, 1);
  options.profile = {"statin", "warfarin"};
  const Result result = fit(builder.build(), options);
  const Estimate& statin = row_of(result, "statin");
  CHECK(statin.status == Status::infinite);
  CHECK(std::isnan(statin.estimate));
  CHECK(statin.profile.value_or(Interval()).lower == -HUGE_VAL);
  CHECK(statin.profile.value_or(Interval()).upper == HUGE_VAL);
  CHECK(statin.profile_curve.size() == 21);
  // With statin at minus infinity: 5 log(1 + 200 / (30 exp(limit))) = 1.92.
  CHECK(row_of(result, "warfarin").estimate == HUGE_VAL);
  CHECK(row_of(result, "warfarin").profile.value_or(Interval()).lower ==
        doctest::Approx(std::log(200.0 / 30 / std::expm1(1.920729 / 5))).epsilon(1e-4));
}

TEST_CASE("a covariate that only a prior on its twin keeps finite is finite") {
  Series series = random_series({51, 40, 1, 0, 8});
  const std::string age =
      series.add_column([](std::size_t i, const Era& era) { return 9000 + 70 * i + era.length; });
  series.add_column([](std::size_t, const Era& era) { return 14000 + era.length; });
  FitOptions options = at_variance(Prior::normal, 1);
  options.unpenalized = {age};
  const Result result = fit(series.dataset(), options);
  CHECK(result.converged);
  CHECK(row_of(result, age).se.value_or(0) == doctest::Approx(1).epsilon(1e-3));
  CHECK(std::abs(result.estimates[2].estimate) < 1e-6);
}

TEST_CASE("among many drugs, just those without an exposed event run to minus infinity") {
  Series series = random_series({52, 400, 70, 0, 12, 0.05});
  const Series limit = series;
  // They come in twos and threes, so that none stands alone in an era.
  constexpr std::size_t kRare = 90;
  for (std::size_t k = 0; k < kRare; ++k) {
    const std::size_t next = k / 3 * 3 + (k + 1) % 3;
    series.subjects[k].push_back(
        {0, 20, {{70 + std::min(k, next), 1}, {70 + std::max(k, next), 1}}});
    if (k % 3 == 0) series.subjects[k].push_back({0, 20, {{70 + k, 1}}});
  }
  series.covariates += kRare;
  const Result result = fit(series.dataset(), at_variance(Prior::none, 1));
  Vector finite = estimates_of(result);
  finite.resize(70);
  CHECK(distance(finite, estimates_of(fit(limit.dataset(), at_variance(Prior::none, 1)))) < 1e-5);
  for (std::size_t k = 0; k < kRare; ++k) {
    const Estimate& row = result.estimates[70 + k];
    CHECK(row.status == Status::infinite);
    CHECK((k % 3 == 0 ? row.estimate == -HUGE_VAL : std::isnan(row.estimate)));
  }
}

}  // namespace kccd::test
