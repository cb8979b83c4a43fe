// The tiled kernels, on each lane type and in each precision.
#include <doctest/doctest.h>

#include <numeric>

#include "likelihood/series/observed.hpp"
#include "likelihood/series/tiled/tiled_likelihood.hpp"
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
                    const std::function<void(detail::TiledLikelihood&, double)>& check) {
  const Dataset data = series.dataset();
  const detail::Reporter silent;
  for (const std::string& vectors : usable_vectors()) {
    for (const Precision precision : {Precision::float32, Precision::float64}) {
      INFO(vectors, " ", std::string(name(precision)));
      const Setting setting("KCCD_VECTORS", vectors);
      detail::TiledLikelihood likelihood(
          table_of(data), detail::choose_execution(Backend::automatic, 0), precision, silent);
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
  for (const Recipe& recipe : {Recipe{2, 120, 9, 0}, Recipe{3, 120, 6, 3},
                               Recipe{4, 12, 70, 0, 3000, 0.3}, Recipe{11, 300, 7, 0, 4}}) {
    Series series = random_series(recipe);
    // Subjects with few eras share tiles, also with some that have many.
    for (std::size_t i = 5; recipe.most_eras == 4 && i < 300; i += 47)
      series.subjects[i] = random_series({i, 1, 7, 0, 120}).subjects[0];
    const Vector beta = random_point(series.covariates, recipe.seed);
    Vector weights(series.subjects.size());
    for (std::size_t i = 0; i < weights.size(); ++i) weights[i] = static_cast<double>(i % 4) / 2;
    const Derivatives expected = log_likelihood(series, beta, weights);
    const Vector zero(beta.size());
    const Derivatives at_zero = log_likelihood(series, zero);
    std::vector<std::uint32_t> rest(series.covariates - 3);
    std::iota(rest.begin(), rest.end(), 3);
    detail::Blocks blocks;
    for (const auto& block : {rest, {1}, {0, 2}}) blocks.add(block);

    on_all_vectors(series, [&](detail::TiledLikelihood& likelihood, double allowed) {
      const detail::Score first = likelihood.score(zero);
      CHECK(std::abs(first.log_likelihood - at_zero.value) < allowed);
      CHECK(distance(first.gradient, at_zero.gradient) < allowed);
      likelihood.set_weights(weights);
      CHECK(distance(likelihood.score(zero).gradient,
                     log_likelihood(series, zero, weights).gradient) < allowed);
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

TEST_CASE(
    "a pass over trees gives each lane the likelihood and gradient of its sample, and of the "
    "rest") {
  for (const auto& [recipe, hold_out] : {std::pair{Recipe{5, 80, 9, 0}, false},
                                         {Recipe{6, 80, 6, 3}, false},
                                         {Recipe{8, 80, 40, 0, 90, 0.1}, true},
                                         {Recipe{9, 80, 6, 3}, true}}) {
    const Series series = random_series(recipe);
    const bool folds = hold_out;
    std::vector<Vector> points;
    std::vector<detail::Sample> samples(16, detail::Sample(series.subjects.size()));
    std::vector<Derivatives> sampled;
    std::vector<Derivatives> rest;
    for (std::size_t lane = 0; lane < 16; ++lane) {
      Vector left_out(series.subjects.size());
      for (std::size_t i = 0; i < left_out.size(); ++i) {
        samples[lane][i] = (i * 7 + lane * i / 3) % (folds ? 2 : 4);
        left_out[i] = samples[lane][i] == 0 ? 1 : 0;
      }
      points.push_back(random_point(series.covariates, lane));
      sampled.push_back(
          log_likelihood(series, points[lane], Vector(samples[lane].begin(), samples[lane].end())));
      rest.push_back(log_likelihood(series, points[lane], left_out));
    }

    on_all_vectors(series, [&](detail::TiledLikelihood& likelihood, double allowed) {
      const std::vector<Vector> observed = observed_counts(likelihood.store(), {}, samples, 1);
      std::vector<detail::LanePoint> lanes;
      for (std::size_t lane = 0; lane < 16; ++lane) {
        lanes.push_back({&points[lane], &observed[lane]});
        // The lanes before this one must keep theirs.
        std::vector<const detail::Sample*> changed(16);
        changed[lane] = &samples[lane];
        likelihood.set_samples(changed);
      }
      const std::vector<detail::LaneScore> scores = likelihood.score_lanes(lanes, folds);
      const auto check = [&](const detail::Score& found, const Derivatives& expected) {
        CHECK(std::abs(found.log_likelihood - expected.value) < allowed);
        CHECK(distance(found.gradient, expected.gradient) < allowed);
      };
      for (std::size_t lane = 0; lane < 16; ++lane) {
        check(scores[lane].sampled, sampled[lane]);
        if (folds) check(scores[lane].held_out, rest[lane]);
      }
    });
  }
}

TEST_CASE("the information of a sample of the chunks stands for all, however few they are") {
  Series series = random_series({10, 5, 4, 1, 9});
  const std::size_t kinds = series.subjects.size();
  for (std::size_t i = 0; i < 9000; ++i) series.subjects.push_back(series.subjects[i % kinds]);
  const Vector beta = random_point(series.covariates, 1);
  detail::Blocks blocks;
  blocks.add({0, 1, 2});
  blocks.add({3, 4});
  on_all_vectors(series, [&](detail::TiledLikelihood& likelihood, double) {
    REQUIRE(likelihood.store().chunks.size() > 2);
    const Vector whole = likelihood.information(beta, blocks).matrix;
    const Vector sampled = likelihood.information(beta, blocks, {2, 64}).matrix;
    for (std::size_t k = 0; k < whole.size(); ++k)
      CHECK(sampled[k] == doctest::Approx(whole[k]).epsilon(0.01));
  });
}

TEST_CASE("products that leave the range of a float turn a pass to double precision") {
  const Series series = random_series({7, 60, 8, 0, 40, 0.7});
  const Dataset data = series.dataset();
  const detail::Reporter silent;
  for (const Vector& beta : {Vector(8, 20), Vector{-60, -60, 30, 30, 0, 0, 0, 0}}) {
    detail::TiledLikelihood likelihood(table_of(data), detail::choose_execution(Backend::serial, 1),
                                       Precision::float32, silent);
    CHECK(distance(likelihood.score(beta).gradient, log_likelihood(series, beta).gradient) < 1e-7);
    CHECK(likelihood.in_double());
  }
}

}  // namespace kccd::test
