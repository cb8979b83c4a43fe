// The tiled kernels, on each lane type and in each precision.
#include <doctest/doctest.h>

#include <numeric>

#include "engines/tiled/likelihood.hpp"
#include "runtime/random.hpp"
#include "support/files.hpp"
#include "support/reference.hpp"

namespace kccd::test {
namespace {

Vector random_point(std::size_t size, std::uint64_t seed) {
  detail::Random random(seed, 1);
  Vector beta(size);
  for (double& value : beta) value = random.normal(0.1);
  return beta;
}

/// Calls check(likelihood, allowed error) for each lane type and precision.
void on_all_vectors(const Series& series,
                    const std::function<void(detail::Likelihood&, double)>& check) {
  const Dataset data = series.dataset();
  const detail::Reporter silent;
  for (const std::string& vectors : usable_vectors()) {
    for (const Precision precision : {Precision::float32, Precision::float64}) {
      INFO(vectors, " ", std::string(name(precision)));
      const Setting setting("KCCD_VECTORS", vectors);
      detail::Likelihood likelihood(table_of(data), detail::choose_execution(Backend::automatic, 0),
                                    precision, silent);
      check(likelihood, precision == Precision::float32 ? 1e-3 : 1e-7);
      CHECK(likelihood.in_double() == (precision == Precision::float64));
    }
  }
}

}  // namespace

TEST_CASE("the reference's derivatives are the finite differences of its likelihood") {
  const Series series = random_series({1, 40, 3, 2});
  const Vector beta = random_point(5, 1);
  const Derivatives at = log_likelihood(series, beta);
  for (std::size_t j = 0; j < beta.size(); ++j) {
    Vector up = beta;
    Vector down = beta;
    up[j] += 1e-4;
    down[j] -= 1e-4;
    const Derivatives above = log_likelihood(series, up);
    const Derivatives below = log_likelihood(series, down);
    CHECK(at.gradient[j] == doctest::Approx((above.value - below.value) / 2e-4).epsilon(1e-5));
    for (std::size_t k = 0; k < beta.size(); ++k)
      CHECK(at.information[j][k] ==
            doctest::Approx((below.gradient[k] - above.gradient[k]) / 2e-4).epsilon(1e-4));
  }
}

TEST_CASE("a pass over tiles gives the weighted likelihood, gradient and information") {
  for (const Recipe& recipe :
       {Recipe{2, 120, 9, 0}, Recipe{3, 120, 6, 3}, Recipe{4, 12, 70, 0, 3000, 0.3}}) {
    const Series series = random_series(recipe);
    const Vector beta = random_point(series.covariates, recipe.seed);
    Vector weights(series.subjects.size());
    for (std::size_t i = 0; i < weights.size(); ++i) weights[i] = static_cast<double>(i % 4) / 2;
    const Derivatives expected = log_likelihood(series, beta, weights);
    std::vector<std::uint32_t> rest(series.covariates - 3);
    std::iota(rest.begin(), rest.end(), 3);
    detail::Blocks blocks;
    for (const auto& block : {rest, {1}, {0, 2}}) blocks.add(block);

    on_all_vectors(series, [&](detail::Likelihood& likelihood, double allowed) {
      likelihood.set_weights(weights);
      const detail::Score score = likelihood.score(beta);
      CHECK(std::abs(score.log_likelihood - expected.value) < allowed);
      CHECK(distance(score.gradient, expected.gradient) < allowed);
      Vector entries;
      for (std::size_t b = 0; b < blocks.count(); ++b)
        for (std::size_t p = blocks.start[b]; p < blocks.start[b + 1]; ++p)
          for (std::size_t q = blocks.start[b]; q < blocks.start[b + 1]; ++q)
            entries.push_back(expected.information[blocks.members[p]][blocks.members[q]]);
      CHECK(distance(likelihood.information(beta, blocks).matrix, entries) <
            std::max(allowed, 1e-5));
    });
  }
}

TEST_CASE("a pass over trees gives each lane its own likelihood and gradient") {
  for (const Recipe& recipe : {Recipe{5, 80, 9, 0}, Recipe{6, 80, 6, 3}}) {
    const Series series = random_series(recipe);
    std::vector<Vector> points;
    std::vector<Derivatives> expected;
    detail::Copies copies(series.subjects.size() * 16);
    for (std::size_t lane = 0; lane < 16; ++lane) {
      Vector weights(series.subjects.size());
      for (std::size_t i = 0; i < weights.size(); ++i)
        weights[i] = copies[i * 16 + lane] = (i * 7 + lane * i / 3) % 4;
      points.push_back(random_point(series.covariates, lane));
      expected.push_back(log_likelihood(series, points.back(), weights));
    }
    std::vector<const Vector*> pointers(16);
    for (std::size_t lane = 0; lane < 16; ++lane) pointers[lane] = &points[lane];
    const double whole = log_likelihood(series, points[9]).value;

    on_all_vectors(series, [&](detail::Likelihood& likelihood, double allowed) {
      likelihood.set_copies(copies);
      const std::vector<detail::Score> scores = likelihood.score_lanes(pointers);
      for (std::size_t lane = 0; lane < 16; ++lane) {
        CHECK(std::abs(scores[lane].log_likelihood - expected[lane].value) < allowed);
        CHECK(distance(scores[lane].gradient, expected[lane].gradient) < allowed);
      }
      CHECK(std::abs(scores[9].whole_log_likelihood - whole) < allowed);
    });
  }
}

TEST_CASE("products that leave the range of a float turn a pass to double precision") {
  const Series series = random_series({7, 60, 8, 0, 40, 0.7});
  const Dataset data = series.dataset();
  const detail::Reporter silent;
  for (const Vector& beta : {Vector(8, 20), Vector{-60, -60, 30, 30, 0, 0, 0, 0}}) {
    detail::Likelihood likelihood(table_of(data), detail::choose_execution(Backend::serial, 1),
                                  Precision::float32, silent);
    CHECK(distance(likelihood.score(beta).gradient, log_likelihood(series, beta).gradient) < 1e-7);
    CHECK(likelihood.in_double());
  }
}

}  // namespace kccd::test
