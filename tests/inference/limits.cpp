// The counts and limits that every fit has, and the warnings that go with them.
#include <doctest/doctest.h>

#include <cmath>
#include <numeric>

#include "support/reference.hpp"

namespace kccd::test {
namespace {

/// Minus the log density of Normal(0, 1.5^2), which falls by no more than 1 in each unit.
double wide_penalty(double effect) {
  return std::abs(effect) < 2.25 ? effect * effect / 4.5 : std::abs(effect) - 1.125;
}

/// The 2.5% and 97.5% quantiles of the first of two covariates, by a sum over a grid.
Vector quantiles_on_a_grid(const Series& series) {
  constexpr int kSide = 201;
  constexpr double kStep = 0.1;
  const auto position = [](double k) { return (k - (kSide - 1) / 2.0) * kStep; };
  const double origin = log_likelihood(series, {0, 0}).value;
  Vector masses(kSide);
  for (int a = 0; a < kSide; ++a)
    for (int b = 0; b < kSide; b += 2)
      masses[a] += std::exp(log_likelihood(series, {position(a), position(b)}).value - origin -
                            wide_penalty(position(a)) - position(b) * position(b) / 4.5);
  std::partial_sum(masses.begin(), masses.end(), masses.begin());
  Vector quantiles;
  for (const double probability : {0.025, 0.975}) {
    const double wanted = probability * masses.back();
    const auto above = std::lower_bound(masses.begin(), masses.end(), wanted);
    quantiles.push_back(position(static_cast<double>(above - masses.begin()) + 0.5 -
                                 (*above - wanted) / (*above - above[-1])));
  }
  return quantiles;
}

Vector limits_of(const Estimate& row) {
  const Interval limits = row.limits.value_or(Interval{NAN, NAN});
  return {limits.lower, limits.upper};
}

}  // namespace

TEST_CASE("exposed subjects, days and events are those of the data as they were given") {
  Series series = random_series({91, 60, 3, 2, 6, 0.5});
  series.add_column([](std::size_t i, const Era&) { return i % 2; });
  series.add_column([](std::size_t, const Era& era) { return static_cast<int>(era.length) % 3; });
  const Result result = fit(series.dataset(), at_variance(Prior::normal, 1));
  for (std::size_t j = 0; j < series.covariates; ++j) {
    Exposure expected;
    for (const std::vector<Era>& eras : series.subjects) {
      bool exposed = false;
      for (const Era& era : eras) {
        if (value_in(era, j) == 0) continue;
        exposed = true;
        expected.days += era.length;
        expected.events += era.events;
      }
      expected.subjects += exposed ? 1 : 0;
    }
    const Exposure found = result.estimates[j].exposed.value_or(Exposure());
    CHECK(found.subjects == expected.subjects);
    CHECK(found.days == doctest::Approx(expected.days));
    CHECK(found.events == expected.events);
  }
}

TEST_CASE(
    "limits are near the quantiles under a wide prior of their own, also without events and for "
    "twin drugs") {
  for (const bool twins : {false, true}) {
    CAPTURE(twins);
    Series series{2, {}};
    for (int i = 0; i < 24; ++i) {
      Era first{twins && i % 2 == 0 ? 1 : 0, twins ? 40.0 : 8.0, {{0, 1}}};
      if (twins && i > 1) first.x.emplace_back(1, 1);
      series.subjects.push_back({first, {1, 200, {}}});
      if (!twins) series.subjects.back().push_back({i % 3 / 2, 40, {{1, 1}}});
    }
    const Result result = fit(series.dataset(), at_variance(Prior::laplace, 0.5));
    CHECK(result.estimates[0].interval == IntervalMethod::approximate_posterior);
    CHECK(distance(limits_of(result.estimates[0]), quantiles_on_a_grid(series)) < 0.15);
  }
}

TEST_CASE("drugs that are always given together each have limits that hold the whole effect") {
  // 300 events fall in a tenth of the time and 900 in the rest, so the effects add up to log 3.
  for (const std::size_t copies : {2, 3, 8}) {
    Series series{copies, {}};
    for (int i = 0; i < 300; ++i) {
      series.subjects.push_back({{1, 10, {}}, {3, 90, {}}});
      for (std::size_t j = 0; j < copies; ++j) series.subjects.back()[0].x.emplace_back(j, 1);
    }
    for (const double variance : {0.001, 0.01, 0.1}) {
      CAPTURE(copies);
      CAPTURE(variance);
      const Result result = fit(series.dataset(), at_variance(Prior::laplace, variance));
      // Any one of them may have the whole effect, or none of it.
      for (const Estimate& row : result.estimates) {
        CHECK(limits_of(row)[0] < 0);
        CHECK(limits_of(row)[1] > std::log(3));
        CHECK(limits_of(row)[1] < 3.5);
      }
    }
  }
}

TEST_CASE("without a prior, limits are near the profile's, which takes their place") {
  Series series = random_series({92, 200, 3, 1, 10});
  const std::size_t rare = series.covariates++;
  for (std::size_t i = 0; i < 40; ++i)
    series.subjects[i].push_back({i < 2 ? 1 : 0, 9, {{rare, 1}}});
  FitOptions options = at_variance(Prior::none, 1);
  const Result unasked = fit(series.dataset(), options);
  options.cheap_profiles = false;
  const Result plain = fit(series.dataset(), options);
  options.profile = {"1", "4", "5"};
  const Result profiled = fit(series.dataset(), options);
  for (const std::size_t j : {0, 3, 4}) {
    const Estimate& exact = profiled.estimates[j];
    CHECK(plain.estimates[j].interval == IntervalMethod::approximate_profile);
    CHECK(exact.interval == IntervalMethod::profile);
    CHECK(distance(limits_of(unasked.estimates[j]), limits_of(exact)) < 1e-4);
    CHECK(limits_of(exact)[0] == exact.profile.value_or(Interval()).lower);
    CHECK(distance(limits_of(plain.estimates[j]), limits_of(exact)) < 0.1 * exact.se.value_or(0));
  }
}

TEST_CASE("limits cover effects that come from the prior, with and without groups") {
  for (const int classes : {0, 12}) {
    SimulationOptions simulation;
    simulation.subjects = 2000;
    simulation.drugs = 300;
    simulation.drugs_per_subject = 8;
    simulation.effects = Prior::laplace;
    simulation.variance = 0.1;
    simulation.classes = classes;
    FitOptions options = at_variance(Prior::laplace, 0.1);
    const std::vector<TrueEffect> truth = true_effects(simulation);
    if (classes > 0) {
      for (const TrueEffect& effect : truth) options.groups[effect.covariate] = effect.group;
      options.group_variance = simulation.class_variance;
    }
    const Result result = fit(simulate(simulation), options);
    double covered = 0;
    for (const TrueEffect& effect : truth) {
      const Vector limits = limits_of(row_of(result, effect.covariate));
      covered += limits[0] <= effect.effect && effect.effect <= limits[1] ? 1.0 / 300 : 0;
    }
    // Three binomial standard errors.
    CHECK(std::abs(covered - 0.95) < 0.038);
  }
}

TEST_CASE("limits from a sampled Hessian are those from all subjects, on each engine") {
  for (const auto& [subjects, drugs] : {std::pair{1500, 20}, {20000, 3}, {12000, 100}}) {
    SimulationOptions simulation;
    simulation.subjects = subjects;
    simulation.drugs = drugs;
    simulation.drugs_per_subject = drugs / 10.0 + 1;
    const Dataset data = simulate(simulation);
    const Result exact = fit(data, at_variance(Prior::none, 1));
    for (const Engine engine : {Engine::tiled, Engine::sparse}) {
      const Result result = fit(data, at_variance(Prior::normal, 100, engine));
      for (std::size_t j = 0; j < 3; ++j) {
        const std::string name = "drug" + std::to_string(j + 1);
        const Interval limits = row_of(result, name).limits.value_or(Interval());
        const double width = 2 * 1.96 * row_of(exact, name).se.value_or(0);
        CHECK((limits.upper - limits.lower) / width == doctest::Approx(1).epsilon(0.025));
      }
    }
  }
}

TEST_CASE("a fixed trait under a prior is named, and has the wide prior's limits") {
  Series series = random_series({93, 80, 2});
  const std::string sex = series.add_column([](std::size_t i, const Era&) { return i % 2; });
  const Result result = fit(series.dataset(), at_variance(Prior::normal, 0.01));
  CHECK(warns(result, "'3': constant within every subject"));
  // The prior's tail beyond x has the mass exp(1.125 - x), of a total of 3.907.
  const double limit = 1.125 - std::log(0.025 * 3.907);
  CHECK(distance(limits_of(row_of(result, sex)), {-limit, limit}) < 0.02);
}

TEST_CASE("a lone exposure that the prior shrinks to nothing gets a hint") {
  const auto hinted = [](std::size_t drugs, double variance) {
    return warns(
        fit(random_series({94, 80, drugs}).dataset(), at_variance(Prior::laplace, variance)),
        "add --unpenalized 1");
  };
  CHECK(hinted(1, 1e-5));
  CHECK_FALSE(hinted(1, 10));
  CHECK_FALSE(hinted(2, 1e-5));
}

TEST_CASE("the search for a variance follows a column's units") {
  Vector log_ratios;
  for (const double unit : {1.0, 1e-3, 1e3}) {
    Series series{1, {}};
    for (int i = 0; i < 100; ++i)
      series.subjects.push_back({{i % 2, 50, {{0, unit * (1 + i % 3 / 2.0)}}}, {1, 400, {}}});
    const Result result = fit(series.dataset());
    CHECK_FALSE(warns(result, "little sign"));
    log_ratios.push_back(result.estimates[0].estimate * unit);
  }
  CHECK(log_ratios[0] > 0.5);
  CHECK(distance(log_ratios, Vector(3, log_ratios[0])) < 0.02);
}

}  // namespace kccd::test
