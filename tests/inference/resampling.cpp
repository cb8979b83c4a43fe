#include <doctest/doctest.h>

#include <numeric>

#include "inference/estimation/setup.hpp"
#include "inference/resampling/bootstrap.hpp"
#include "inference/resampling/line_search.hpp"
#include "solver/problem/certificate.hpp"
#include "support/files.hpp"
#include "support/reference.hpp"

namespace kccd::test {

TEST_CASE("folds are balanced, resamples have every draw, and row order changes neither") {
  const Folder folder;
  const std::string text = random_series({31, 103}).bsccs();
  const Dataset data = read_dataset(folder.write("a.txt", text));
  const Dataset other = read_dataset(folder.write("b.txt", shuffled(text, 1)));
  const auto by_key = [](const Dataset& of, const auto& values) {
    std::map<std::uint64_t, int> map;
    for (std::size_t i = 0; i < values.size(); ++i)
      map[table_of(of).keys[i]] = static_cast<int>(values[i]);
    return map;
  };
  const detail::Resampler resampler(table_of(data), 5);
  const std::vector<std::uint32_t> folds = resampler.folds(10);
  for (std::uint32_t fold = 0; fold < 10; ++fold) {
    const auto size = std::count(folds.begin(), folds.end(), fold);
    CHECK((size == 10 || size == 11));
  }
  const detail::Sample sample = resampler.replicate(3);
  CHECK(std::accumulate(sample.begin(), sample.end(), 0) == 103);
  CHECK(sample != resampler.replicate(4));
  CHECK(folds != detail::Resampler(table_of(data), 6).folds(10));
  CHECK(by_key(data, folds) == by_key(other, detail::Resampler(table_of(other), 5).folds(10)));
  CHECK(by_key(data, sample) == by_key(other, detail::Resampler(table_of(other), 5).replicate(3)));
}

TEST_CASE("quantiles are R's type 7") {
  CHECK(detail::quantile({1, 2, 4, 8, 16}, 0.025) == doctest::Approx(1.1));
  CHECK(detail::quantile({1, 2, 4, 8, 16}, 0.975) == doctest::Approx(15.2));
  CHECK(detail::quantile({3}, 0.975) == 3);
  CHECK(detail::quantile({0, 1, HUGE_VAL}, 0.975) == HUGE_VAL);
}

TEST_CASE("batched folds and replicates equal the reference's fits of the same samples") {
  const Series series = random_series({32, 200, 5, 2, 20});
  const Dataset data = series.dataset();
  FitOptions options;
  options.prior = Prior::laplace;
  options.threads = 1;
  options.unpenalized = {"1"};
  options.folds = 4;
  options.grid = Grid{0.05, 0.05, 1};
  options.bootstrap = 18;
  const detail::Resampler resampler(table_of(data), options.seed);
  FitOptions fixed = options;
  fixed.variance = 0.05;

  const std::vector<std::uint32_t> folds = resampler.folds(4);
  double held_out = 0;
  for (std::uint32_t fold = 0; fold < 4; ++fold) {
    Vector training(folds.size());
    Vector testing(folds.size());
    for (std::size_t i = 0; i < folds.size(); ++i) (folds[i] == fold ? testing : training)[i] = 1;
    held_out += log_likelihood(series, posterior_mode(series, fixed, training), testing).value;
  }
  std::vector<Vector> draws(series.covariates);
  for (int replicate = 0; replicate < options.bootstrap; ++replicate) {
    const detail::Sample sample = resampler.replicate(replicate);
    const Vector beta = posterior_mode(series, fixed, Vector(sample.begin(), sample.end()));
    for (std::size_t j = 0; j < beta.size(); ++j) draws[j].push_back(beta[j]);
  }

  for (const Engine engine : {Engine::tiled, Engine::sparse}) {
    options.engine = engine;
    const Result result = fit(data, options);
    CHECK(std::abs(result.cv.at(0).log_likelihood - held_out) < 5e-3);
    CHECK(result.failed_replicates == 0);
    for (std::size_t j = 0; j < draws.size(); ++j) {
      std::sort(draws[j].begin(), draws[j].end());
      const Interval found = result.estimates[j].bootstrap.value_or(Interval{NAN, NAN});
      CHECK(distance({found.lower, found.upper}, {detail::quantile(draws[j], 0.025),
                                                  detail::quantile(draws[j], 0.975)}) < 1e-4);
      const auto zeros = static_cast<double>(std::count(draws[j].begin(), draws[j].end(), 0.0));
      CHECK(result.estimates[j].nonzero_share.value_or(-1) == doctest::Approx(1 - zeros / 18));
    }
  }
}

// Small data are refitted to the tolerance, so this takes data that are not.
TEST_CASE("refits that end early keep the scores and limits of those that go on") {
  SimulationOptions simulation;
  simulation.subjects = 3000;
  simulation.drugs = 130;
  simulation.drugs_per_subject = 10;
  simulation.seed = 35;
  const Dataset data = simulate(simulation);
  REQUIRE_FALSE(detail::cheap_to_check(table_of(data)));
  for (const Prior prior : {Prior::laplace, Prior::normal}) {
    FitOptions options;
    options.prior = prior;
    options.grid = Grid{0.001, 1, 4};
    options.bootstrap = 20;
    options.unpenalized = {"drug100"};
    const Result found = fit(data, options);
    options.tolerance = 1e-7;
    const Result expected = fit(data, options);
    for (std::size_t k = 0; k < expected.cv.size(); ++k)
      CHECK(std::abs(found.cv.at(k).log_likelihood - expected.cv[k].log_likelihood) < 0.02);
    const auto limits = [](const Result& result) {
      Vector all;
      for (const Estimate& row : result.estimates) {
        const Interval interval = row.bootstrap.value_or(Interval{NAN, NAN});
        all.insert(all.end(), {interval.lower, interval.upper});
      }
      return all;
    };
    const Vector a = limits(found);
    const Vector b = limits(expected);
    double squares = 0;
    for (std::size_t k = 0; k < a.size(); ++k)
      squares += a[k] == b[k] ? 0 : std::pow(a[k] - b[k], 2);
    CHECK(distance(a, b) < 0.01);
    CHECK(std::sqrt(squares / static_cast<double>(a.size())) < 1e-3);
  }
}

TEST_CASE("resamples without the few subjects that hold a column in place are fitted as they are") {
  for (const double outlier : {99999.0, -999.0, 0.0}) {
    CAPTURE(outlier);
    Series series = random_series({34, 40, 2, 0, 8});
    // A dose with a code for a missing value, or a drug that differs from another in one subject.
    series.add_column([&](std::size_t i, const Era& era) {
      return outlier == 0 ? value_in(era, 0) : value_in(era, 0) * static_cast<double>(2 + i % 3);
    });
    const Series ordinary = series;
    series.subjects[0].push_back({30, 30, {{2, outlier == 0 ? 1 : outlier}}});
    series.subjects[0].push_back({30, 30, {}});
    const Dataset data = series.dataset();
    const FitOptions options = at_variance(outlier == 0 ? Prior::none : Prior::normal, 1);
    const detail::Reporter silent;
    detail::Solver solver(table_of(data), options, detail::choose_execution(Backend::automatic, 1),
                          silent);
    const detail::Setup setup = detail::set_up(table_of(data), options);
    const detail::Estimation parent = detail::estimate(solver, setup.problem, setup.start);
    detail::Sample sample(series.subjects.size(), 1);
    sample[0] = 0;
    detail::Refit found;
    detail::Refitter(solver, parent, {1, [&](std::size_t) { return sample; }, true})(
        {setup.problem.prior},
        [&](std::size_t, std::size_t, detail::Refit refit) { found = std::move(refit); });

    const Vector weights(sample.begin(), sample.end());
    Vector expected = posterior_mode(outlier == 0 ? random_series({34, 40, 2, 0, 8}) : ordinary,
                                     options, weights);
    expected.resize(3, NAN);
    CHECK(found.finished);
    CHECK(distance(found.estimates, expected) < 1e-4);
    CHECK(std::isfinite(found.held_out));
  }
}

TEST_CASE("replicates without a finite estimate are counted, and widen the interval") {
  Series series = random_series({33, 60, 2});
  const std::string rare = series.add_column(
      [](std::size_t i, const Era& era) { return i < 20 && (i == 1) == (era.events > 0); });
  FitOptions options = at_variance(Prior::none, 1);
  options.bootstrap = 30;
  const Result result = fit(series.dataset(), options);
  CHECK(row_of(result, rare).status == Status::ok);
  CHECK(row_of(result, rare).bootstrap.value_or(Interval()).lower == -HUGE_VAL);
  CHECK(warns(result, "of 30 bootstrap replicates"));
}

TEST_CASE("the search finds the top of a curve, and tells an edge") {
  for (const double top : {2e-5, 0.037, 45.0}) {
    const auto curve = [top](Vector variances) {
      for (double& x : variances) x = -50 * (top / x + std::log(x));
      return variances;
    };
    const detail::BestVariance best = detail::search_variance(std::nullopt, {}, curve);
    CHECK(std::abs(std::log(best.variance / top)) < 0.2);
    CHECK(best.edge == 0);
    CHECK(detail::search_variance(Grid{0.001, 1, 7}, {}, curve).edge == (top < 0.001 ? -1
                                                                         : top > 1   ? 1
                                                                                     : 0));
  }
}

TEST_CASE("cross-validation finds about the variance that generated the effects") {
  for (const auto& [prior, variance] : {std::pair{Prior::normal, 0.03}, {Prior::laplace, 0.3}}) {
    SimulationOptions simulation;
    simulation.subjects = 5000;
    simulation.drugs = 150;
    simulation.drugs_per_subject = 10;
    simulation.effects = prior;
    simulation.variance = variance;
    FitOptions options;
    options.prior = prior;
    const Result result = fit(simulate(simulation), options);
    CHECK(std::abs(std::log(result.options.variance.value_or(1e9) / variance)) < std::log(2.5));
    CHECK(result.warnings.empty());
  }
}

TEST_CASE("class effects lower the error for rare drugs") {
  SimulationOptions simulation;
  simulation.subjects = 3000;
  simulation.drugs = 120;
  simulation.drugs_per_subject = 8;
  simulation.classes = 8;
  simulation.effects = Prior::normal;
  simulation.variance = 0.02;
  const Dataset data = simulate(simulation);
  const std::vector<TrueEffect> truth = true_effects(simulation);
  FitOptions options;
  options.prior = Prior::normal;
  options.folds = 5;
  const auto squared_error = [&] {
    const Result result = fit(data, options);
    double sum = 0;
    for (std::size_t j = 60; j < truth.size(); ++j)
      sum += std::pow(row_of(result, truth[j].covariate).estimate - truth[j].effect, 2);
    return sum;
  };
  const double plain = squared_error();
  for (const TrueEffect& effect : truth) options.groups[effect.covariate] = effect.group;
  CHECK(squared_error() < 0.6 * plain);
}

TEST_CASE("the search finds a peak that lies just beyond variances which score alike") {
  const auto scores = [](const std::vector<double>& variances) {
    std::vector<double> found;
    found.reserve(variances.size());
    for (const double variance : variances)
      found.push_back(
          variance <= 0.012 ? 0 : 1 - std::pow(std::log(variance / 0.024) / std::log(2), 2));
    return found;
  };
  CHECK(detail::search_variance({}, {}, scores).variance ==
        doctest::Approx(0.024).epsilon(0.1).scale(0));
  CHECK(detail::search_variance(Grid{0.001, 1, 4}, {}, scores).variance == 0.001);
}

}  // namespace kccd::test
