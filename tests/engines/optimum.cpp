#include <doctest/doctest.h>

#include <cmath>

#include "support/files.hpp"
#include "support/reference.hpp"

namespace kccd::test {
namespace {

void check_engines(const Series& series, FitOptions options, const Vector& weights = {}) {
  const Dataset data = series.dataset();
  const Vector expected = posterior_mode(series, options, weights);
  for (const Engine engine : {Engine::tiled, Engine::sparse, Engine::dense}) {
    INFO(std::string(name(engine)), " ", std::string(name(options.prior)), " ",
         options.variance.value_or(0));
    options.engine = engine;
    options.precision = Precision::float32;
    options.tolerance.reset();
    const Result result = fit(data, options);
    CHECK(result.converged);
    CHECK(distance(estimates_of(result), expected) < 1e-4);
    CHECK(result.log_likelihood ==
          doctest::Approx(log_likelihood(series, expected, weights).value).epsilon(1e-5));
    options.precision = Precision::float64;
    options.tolerance = 1e-9;
    CHECK(distance(estimates_of(fit(data, options)), expected) < 1e-6);
  }
}

}  // namespace

TEST_CASE("every engine reaches the reference's optimum") {
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    CAPTURE(seed);
    const Series series = random_series({seed, 120, 6, seed % 2 * 3, 30});
    for (const Prior prior : {Prior::none, Prior::laplace, Prior::normal}) {
      FitOptions options = at_variance(prior, seed > 2 ? 0.01 : 1);
      options.unpenalized = {"2"};
      check_engines(series, options);
    }
  }
}

TEST_CASE("many covariates, some prescribed together, reach the optimum") {
  Series series = random_series({11, 500, 70, 0, 20, 0.04});
  for (std::size_t j = 0; j < 6; ++j)
    series.add_column([j](std::size_t i, const Era& era) {
      return i % 9 == j ? value_in(era, j + 30) : value_in(era, j);
    });
  for (const Prior prior : {Prior::laplace, Prior::normal})
    check_engines(series, at_variance(prior, 0.5));
}

TEST_CASE("hierarchical estimates are the reference's") {
  const Series series = random_series({12, 150, 9, 1, 20, 0.15});
  for (const Prior prior : {Prior::laplace, Prior::normal}) {
    for (const double variance : {0.002, 0.3}) {
      FitOptions options = at_variance(prior, variance);
      options.groups = {{"1", "a"}, {"2", "a"}, {"5", "a"}, {"3", "b"},
                        {"4", "b"}, {"6", "b"}, {"7", "b"}, {"8", "c"}};
      options.group_variance = 0.7;
      check_engines(series, options);
    }
  }
}

TEST_CASE("a group under a Laplace prior carries along the members that hover at its effect") {
  for (std::uint64_t seed = 1; seed <= 12; ++seed) {
    CAPTURE(seed);
    FitOptions options = at_variance(Prior::laplace, seed % 2 == 0 ? 0.01 : 0.001);
    options.groups = {{"1", "a"}, {"2", "a"}};
    options.group_variance = 3;
    check_engines(random_series({seed, 200, 2, 0, 6}), options);
  }
}

TEST_CASE("the engines reach the optimum in the form that they take on a GPU") {
  const Setting generic("KCCD_VECTORS", "generic");
  FitOptions options = at_variance(Prior::laplace, 0.1);
  options.unpenalized = {"2"};
  options.groups = {{"1", "a"}, {"3", "a"}};
  options.group_variance = 0.5;
  check_engines(random_series({18, 60, 4, 2, 20}), options);
}

TEST_CASE("a weighted fit equals a fit of the physically resampled data") {
  const Series series = random_series({13, 100, 5, 2, 20});
  Series resampled{series.covariates, {}};
  FitOptions options = at_variance(Prior::laplace, 0.2);
  Vector weights;
  for (std::size_t i = 0; i < series.subjects.size(); ++i) {
    weights.push_back(options.weights[std::to_string(i + 1)] = static_cast<double>(i * i % 7 % 4));
    resampled.subjects.insert(resampled.subjects.end(), i * i % 7 % 4, series.subjects[i]);
  }
  check_engines(series, options, weights);
  CHECK(distance(estimates_of(fit(series.dataset(), options)),
                 estimates_of(fit(resampled.dataset(), at_variance(Prior::laplace, 0.2)))) < 1e-4);
}

TEST_CASE("a warm start saves iterations, and a bad one does no harm") {
  const Dataset data = random_series({14}).dataset();
  for (const Engine engine : {Engine::tiled, Engine::sparse}) {
    FitOptions options = at_variance(Prior::normal, 1, engine);
    const Result cold = fit(data, options);
    for (const Estimate& row : cold.estimates) options.start[row.name] = row.estimate;
    CHECK(fit(data, options).iterations < cold.iterations);
    for (auto& start : options.start) start.second = 30;
    CHECK(distance(estimates_of(fit(data, options)), estimates_of(cold)) < 2e-4);
  }
}

TEST_CASE("the paper's rule stops near the optimum, and sooner at a looser tolerance") {
  const Series series = random_series({15});
  FitOptions options = at_variance(Prior::laplace, 0.1, Engine::sparse);
  options.stopping = StoppingRule::paper;
  const Result result = fit(series.dataset(), options);
  CHECK(result.converged);
  CHECK(distance(estimates_of(result), posterior_mode(series, options)) < 5e-3);
  options.tolerance = 0.2;
  CHECK(fit(series.dataset(), options).iterations < result.iterations);
  options.engine = Engine::tiled;
  CHECK_REFUSED(check_options(options), "--engine sparse");
}

TEST_CASE("a column's scale only scales its estimate") {
  const Series plain = random_series({16, 120, 3, 2});
  const Vector expected = posterior_mode(plain, at_variance(Prior::none, 1));
  for (const double scale : {1e-6, 1e6}) {
    Series scaled = plain;
    for (auto& eras : scaled.subjects)
      for (Era& era : eras)
        for (auto& [j, value] : era.x) value *= j == 4 ? scale : 1;
    for (const Engine engine : {Engine::tiled, Engine::sparse}) {
      Vector found = estimates_of(fit(scaled.dataset(), at_variance(Prior::none, 1, engine)));
      found[4] *= scale;
      CHECK(distance(found, expected) < 1e-4);
    }
  }
}

TEST_CASE("ids wider than 16 bits are kept apart") {
  Series series = random_series({17, 100, 4});
  const Vector expected = posterior_mode(series, at_variance(Prior::normal, 1));
  series.covariates = 65540;
  for (auto& eras : series.subjects)
    for (Era& era : eras)
      for (auto& entry : era.x) entry.first = entry.first < 2 ? entry.first : entry.first + 65534;
  const Dataset data = series.dataset();
  for (const Engine engine : {Engine::tiled, Engine::sparse}) {
    const Vector found = estimates_of(fit(data, at_variance(Prior::normal, 1, engine)));
    CHECK(distance({found[0], found[1], found[65536], found[65537]}, expected) < 1e-4);
  }
}

TEST_CASE("the tiled engine's result does not depend on threads or backend, to the last bit") {
  SimulationOptions simulation;
  simulation.subjects = 4000;
  simulation.drugs = 100;
  const Dataset data = simulate(simulation);
  FitOptions options;
  options.grid = Grid{0.01, 1, 2};
  options.folds = 3;
  options.bootstrap = 5;
  std::vector<Vector> runs;
  for (const Backend backend : cpu_backends()) {
    options.backend = backend;
    const Result result = fit(data, options);
    Vector& numbers = runs.emplace_back(estimates_of(result));
    for (const Estimate& row : result.estimates)
      numbers.push_back(row.bootstrap.value_or(Interval()).upper);
    numbers.push_back(result.cv.at(0).log_likelihood);
    CHECK(distance(numbers, runs[0]) == 0);
  }
  const Setting generic("KCCD_VECTORS", "generic");
  const Result as_on_a_gpu = fit(data, options);
  CHECK(as_on_a_gpu.vectors == "generic");
  CHECK(distance(estimates_of(as_on_a_gpu), Vector(runs[0].begin(), runs[0].begin() + 100)) < 1e-4);
}

}  // namespace kccd::test
