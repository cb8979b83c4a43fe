#include <doctest/doctest.h>

#include <cmath>

#include "inference/sampler/sampler.hpp"
#include "likelihood/series/exact_series.hpp"
#include "likelihood/series/tiled/tiled_likelihood.hpp"
#include "support/series.hpp"

namespace kccd::test {
namespace {

/// The root mean square error of single precision in a difference of two log-likelihoods, between
/// points that are as far apart as draws.
double error_of_the_test(std::size_t subjects) {
  using namespace detail;
  constexpr std::size_t kPoints = 8;
  SimulationOptions simulation;
  simulation.subjects = subjects;
  simulation.drugs = 1428;
  simulation.drugs_per_subject = 11.6;
  const Dataset data = simulate(simulation);
  const EraTable& table = table_of(data);
  const Reporter reporter;
  TiledLikelihood single(table, choose_execution(cpu_backends().back(), 0, Engine::tiled),
                         Precision::float32, reporter);
  const Sample everyone(subjects, 1);
  single.set_samples(std::vector<const Sample*>(kPoints, &everyone));

  const std::vector<TrueEffect> truth = true_effects(simulation);
  Random random(1, 0);
  std::vector<std::vector<double>> points(kPoints);
  std::vector<LanePoint> lanes;
  for (std::vector<double>& point : points) {
    for (std::size_t j = 0; j < table.covariates.size(); ++j)
      point.push_back(truth[std::stoi(table.covariates[j].substr(4)) - 1].effect +
                      random.normal(1 / (single.observed()[j] + 10)));
    lanes.push_back({&point, &single.observed()});
  }
  const std::vector<LaneScore> scores = single.score_lanes(lanes, false);
  CHECK(!single.in_double());
  std::vector<double> errors;
  for (std::size_t k = 0; k < kPoints; ++k)
    errors.push_back(
        scores[k].sampled.log_likelihood -
        exact_series(table, single.weights(), single.threads())->at(points[k]).log_likelihood);
  double squares = 0;
  for (const double one : errors)
    for (const double other : errors) squares += (one - other) * (one - other);
  const double error = std::sqrt(squares / (kPoints * (kPoints - 1)));
  MESSAGE(table.era_count, " eras: the test is off by ", error);
  return error;
}

}  // namespace

TEST_CASE("single precision serves the Metropolis test") {
  // Errors that are independent from subject to subject grow with the root of their number.
  CHECK(error_of_the_test(3600) < detail::kTestError / std::sqrt(1000));
}

TEST_CASE("large: single precision serves the Metropolis test at the paper's largest size") {
  CHECK(error_of_the_test(3600000) < detail::kTestError);
}

}  // namespace kccd::test
