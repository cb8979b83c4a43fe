#include <doctest/doctest.h>

#include <cmath>
#include <numeric>

#include "inference/estimation/setup.hpp"
#include "inference/resampling/refit.hpp"
#include "likelihood/series/exact_series.hpp"
#include "likelihood/series/tiled/tiled_likelihood.hpp"
#include "solver/exact_newton/exact_newton.hpp"
#include "solver/models.hpp"
#include "solver/solver.hpp"
#include "support/files.hpp"
#include "support/reference.hpp"

namespace kccd::test {
namespace {

FitOptions grouped(Prior prior, double variance) {
  FitOptions options = at_variance(prior, variance);
  if (prior == Prior::none) return options;
  options.unpenalized = {"2"};
  options.groups = {{"1", "a"}, {"3", "a"}, {"4", "a"}};
  options.group_variance = 0.5;
  return options;
}

/// A drug, then the year less `origin` in `unit`s, and the square of that.
Series with_years(double origin, double unit) {
  Series series = random_series({61, 30, 1, 0, 8});
  const auto year = [=](std::size_t i, const Era& era) {
    return (static_cast<double>(2005 + i % 7 + static_cast<int>(era.length) % 5) - origin) * unit;
  };
  series.add_column(year);
  series.add_column([&](std::size_t i, const Era& era) { return std::pow(year(i, era), 2); });
  return series;
}

}  // namespace

TEST_CASE("the exact likelihood is the reference's") {
  const Series series = random_series({62, 60, 4, 2});
  const Dataset data = series.dataset();
  const Vector beta{0.3, -0.2, 0, 1, 0.05, -0.4};
  Vector weights(series.subjects.size());
  for (std::size_t i = 0; i < weights.size(); ++i) weights[i] = static_cast<double>(i % 3);
  detail::Blocks block;
  block.add({0, 1, 2, 3, 4, 5});
  const auto exact = detail::exact_series(table_of(data), weights, 1);
  const detail::ExactLikelihood& likelihood = *exact;
  const detail::Evaluation found = likelihood.at(beta, block);
  const Derivatives expected = log_likelihood(series, beta, weights);
  Vector entries;
  for (const Vector& row : expected.information)
    entries.insert(entries.end(), row.begin(), row.end());
  CHECK(std::abs(found.log_likelihood - expected.value) < 1e-8);
  CHECK(distance(found.gradient, expected.gradient) < 1e-8);
  CHECK(distance(found.information.matrix, entries) < 1e-5);

  // Leverages add up to the number of columns.
  Vector inverse;
  for (const Vector& row : invert(expected.information))
    inverse.insert(inverse.end(), row.begin(), row.end());
  const Vector leverages = likelihood.traces(beta, block, inverse);
  CHECK(std::accumulate(leverages.begin(), leverages.end(), 0.0) == doctest::Approx(6));
}

// A whole fit would hide a fault in one of them behind the others.
TEST_CASE("each engine, and exact steps from a bad start, reach the optimum by themselves") {
  const Series series = random_series({63, 120, 6, 2, 30});
  const Dataset data = series.dataset();
  const detail::EraTable& table = table_of(data);
  const detail::Reporter silent;
  for (const Prior prior : {Prior::none, Prior::laplace, Prior::normal}) {
    const FitOptions options = grouped(prior, 0.05);
    const Vector expected = posterior_mode(series, options);
    const detail::Setup setup = detail::set_up(table, options);
    for (const std::string& vectors : {usable_vectors().front(), usable_vectors().back()}) {
      const Setting setting("KCCD_VECTORS", vectors);
      for (const Engine kind : {Engine::tiled, Engine::sparse, Engine::dense}) {
        INFO(vectors, " ", std::string(name(kind)), " ", std::string(name(prior)));
        const auto execution = detail::choose_execution(Backend::automatic, 1, kind);
        detail::TiledLikelihood likelihood(table, execution, Precision::float32, silent);
        std::optional<detail::Curvature> curvature;
        // Coordinate descent's tolerance is for its steps, which are shorter than its error.
        detail::Problem problem = setup.problem;
        if (kind != Engine::tiled) problem.tolerance /= 20;
        const std::unique_ptr<detail::Maximizer> engine =
            kind == Engine::tiled ? make_newton_engine(likelihood)
                                  : make_descent(kind, likelihood, execution, silent);
        const detail::Solution found = engine->maximize(problem, setup.start, curvature);
        CHECK(found.converged);
        CHECK(distance(found.theta, expected) < 1e-4);
      }
    }
    // It claims to have converged, and has not.
    const detail::Solution far{Vector(expected.size(), 3), 0, Vector(series.covariates), 0, true};
    const detail::Solution finished =
        check_and_finish(*detail::exact_series(table, setup.weights, 1), setup.problem, far, silent)
            .value_or(far);
    CHECK((finished.converged && finished.iterations > 0));
    CHECK(distance(finished.theta, expected) < 1e-5);
  }
}

TEST_CASE("a year and its square give one model at any origin and in any unit") {
  FitOptions options = at_variance(Prior::none, 1);
  options.profile = {"3"};
  const Vector expected = posterior_mode(with_years(2010, 1), options);
  const Result centred = fit(with_years(2010, 1).dataset(), options);
  for (const double unit : {1.0, 365.25}) {
    const Result raw = fit(with_years(0, unit).dataset(), options);
    const Estimate& square = raw.estimates[2];
    CHECK(raw.converged);
    CHECK(raw.log_likelihood == doctest::Approx(centred.log_likelihood).epsilon(1e-7));
    CHECK(raw.estimates[1].estimate * unit ==
          doctest::Approx(expected[1] - 4020 * expected[2]).epsilon(1e-4));
    const auto figures = [](const Estimate& row, double scale) {
      const Interval limits = row.profile.value_or(Interval{NAN, 0});
      return Vector{row.estimate * scale, row.se.value_or(0) * scale, limits.lower * scale,
                    limits.upper * scale};
    };
    CHECK(distance(figures(square, unit * unit), figures(centred.estimates[2], 1)) < 1e-4);
  }
  options.engine = Engine::sparse;
  options.max_iterations = 300;
  const Result slow = fit(with_years(0, 1).dataset(), options);
  CHECK((!slow.converged || std::abs(slow.estimates[2].estimate - expected[2]) < 1e-4));
}

TEST_CASE("samples share passes unless they lack the subjects on whom a direction rests") {
  Series series = random_series({64, 300, 2, 0, 10});
  // One dose is a code for a missing value, and two drugs differ in subject 1 alone.
  series.add_column([](std::size_t i, const Era& era) { return value_in(era, 0) * (2 + i % 3); });
  series.subjects[0].push_back({1, 30, {{2, 99999}}});
  series.subjects[0].push_back({1, 30, {}});
  series.add_column([](std::size_t, const Era& era) { return value_in(era, 1); });
  series.subjects[1].push_back({40, 30, {{3, 1}}});
  series.subjects[1].push_back({40, 30, {}});
  // A rare drug has a wide interval, but rests on no one subject.
  const std::size_t rare = series.covariates++;
  for (std::size_t i = 2; i < 42; ++i)
    series.subjects[i].push_back({i < 5 ? 1 : 0, 30, {{rare, 1}}});

  const Dataset data = series.dataset();
  const FitOptions options = at_variance(Prior::none, 1);
  const detail::Reporter silent;
  detail::Solver solver(table_of(data), options, detail::choose_execution(Backend::automatic, 1),
                        silent);
  const detail::Setup setup = detail::set_up(table_of(data), options);
  std::optional<detail::Curvature> curvature;
  const detail::Solution whole = solver.solve(setup.problem, setup.start, curvature, true);
  REQUIRE(whole.converged);
  CHECK(whole.variance[rare] > 0.25);
  solver.sharpen(setup.problem, whole.theta, curvature);
  REQUIRE(curvature.has_value());
  if (!curvature) return;

  // Sample s lacks subject s. There are more of them than lanes.
  const detail::Samples samples{40, [&](std::size_t s) {
                                  detail::Sample sample(series.subjects.size(), 1);
                                  sample[s] = 0;
                                  return sample;
                                }};
  std::vector<int> reported(samples.count);
  solver.sample_fitter(setup.problem, whole.theta, *curvature, samples)
      ->fit({setup.problem.prior},
            [&](std::size_t s, std::size_t, const detail::SampleSolution& found) {
              ++reported[s];
              CHECK(found.solution.converged == (s >= 2));
            });
  CHECK(reported == std::vector<int>(samples.count, 1));
}

TEST_CASE("a sample without a drug's exposed events stays in the lanes, unless more is lost") {
  Series series = random_series({65, 200, 2, 0, 10});
  // Each rare drug has its one exposed event in subject 0, 1 or 2. The last is given only with the
  // one before, which then has a second such event.
  series.covariates += 3;
  for (std::size_t i = 0; i < 120; ++i) {
    series.subjects[i].push_back({i == 0 ? 1 : 0, 20, {{2, 1}}});
    series.subjects[i].push_back({i == 1 ? 1 : 0, 20, {{3, 1}}});
    series.subjects[i].push_back({i == 2 ? 1 : 0, 20, {{3, 1}, {4, 1}}});
  }
  const std::vector<std::vector<std::size_t>> absent{{0}, {2}, {0, 2}, {1, 2}, {1}};
  const detail::Samples samples{absent.size(),
                                [&](std::size_t s) {
                                  detail::Sample sample(series.subjects.size(), 1);
                                  for (const std::size_t i : absent[s]) sample[i] = 0;
                                  return sample;
                                },
                                true};
  const Dataset data = series.dataset();
  const FitOptions options = at_variance(Prior::none, 1);
  const detail::Setup setup = detail::set_up(table_of(data), options);
  const detail::Reporter silent;
  detail::Solver solver(table_of(data), options, detail::choose_execution(Backend::automatic, 1),
                        silent);
  detail::Estimation parent = detail::estimate(solver, setup.problem, setup.start);
  solver.sharpen(setup.problem, parent.solution.theta, parent.curvature);
  REQUIRE(parent.curvature.has_value());
  if (!parent.curvature) return;
  solver.sample_fitter(setup.problem, parent.solution.theta, *parent.curvature, samples)
      ->fit({setup.problem.prior},
            [&](std::size_t s, std::size_t, const detail::SampleSolution& found) {
              CHECK(found.solution.converged == (s < 3));
            });

  const auto refits = [&] {
    std::vector<detail::Refit> all(samples.count);
    detail::Refitter(solver, parent, samples)(
        {setup.problem.prior},
        [&](std::size_t s, std::size_t, detail::Refit refit) { all[s] = std::move(refit); });
    return all;
  };
  const std::vector<detail::Refit> together = refits();
  parent.curvature.reset();
  const std::vector<detail::Refit> alone = refits();
  for (std::size_t s = 0; s < samples.count; ++s) {
    CHECK(distance(together[s].estimates, alone[s].estimates) < 1e-4);
    CHECK(std::abs(together[s].held_out - alone[s].held_out) < 1e-3);
    CHECK_FALSE(together[s].regular);
  }
  CHECK(together[0].estimates[2] == -HUGE_VAL);
}

}  // namespace kccd::test
