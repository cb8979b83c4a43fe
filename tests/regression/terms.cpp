// Each model's likelihood and derivatives, on every kind of pass.
#include <doctest/doctest.h>

#include <numeric>

#include "runtime/random.hpp"
#include "solver/models.hpp"
#include "support/files.hpp"
#include "support/regression.hpp"

namespace kccd::test {
namespace {

void on_all_passes(const Rows& rows, const std::function<void(detail::Likelihood&)>& check) {
  const Dataset data = rows.dataset();
  const detail::Reporter silent;
  for (const char* vectors : {"", "baseline", "generic"}) {
    CAPTURE(std::string(vectors));
    const Setting setting("KCCD_VECTORS", vectors);
    for (const Precision precision : {Precision::float32, Precision::float64})
      check(*make_likelihood(store_of(data), detail::choose_execution(Backend::automatic, 2),
                             precision, silent));
  }
}

/// Holds what a likelihood needs.
struct OnHost {
  explicit OnHost(const Rows& rows) : data(rows.dataset()) {}
  Dataset data;
  detail::Reporter silent;
  std::unique_ptr<detail::Likelihood> likelihood = make_likelihood(
      store_of(data), detail::choose_execution(Backend::automatic, 2), Precision::float64, silent);
};

Vector some_point(std::size_t size, std::uint64_t seed) {
  detail::Random random(seed, 2);
  Vector beta(size);
  for (double& value : beta) value = random.normal(0.1);
  return beta;
}

detail::Blocks one_block(std::size_t size) {
  std::vector<std::uint32_t> all(size);
  std::iota(all.begin(), all.end(), 0);
  detail::Blocks blocks;
  blocks.add(all);
  return blocks;
}

void check_score(const detail::Score& found, const Derivatives& expected, double allowed) {
  CHECK(std::abs(found.log_likelihood - expected.value) < allowed);
  CHECK(distance(found.gradient, expected.gradient) < allowed);
}

}  // namespace

TEST_CASE("each model's gradient and Hessian are the finite differences of its formula") {
  constexpr double kStep = 1e-5;
  for (const Model model : kRegressions) {
    // More columns than one product takes, with real ones and without.
    for (const std::size_t real_valued : {0, 3}) {
      CAPTURE(std::string(name(model)));
      const Rows rows = random_rows({model, real_valued, 90, 27, real_valued, 6, real_valued > 0});
      const OnHost on(rows);
      const std::size_t n = on.data.covariates().size();
      const Vector beta = some_point(n, 1);
      const detail::Evaluation found = on.likelihood->exact({})->at(beta, one_block(n));
      CHECK(std::abs(found.log_likelihood - log_likelihood(rows, beta).value) < 1e-9);
      Vector gradient, information;
      for (std::size_t j = 0; j < n; ++j) {
        Vector below = beta, above = beta;
        below[j] -= kStep, above[j] += kStep;
        const Derivatives low = log_likelihood(rows, below), high = log_likelihood(rows, above);
        gradient.push_back((high.value - low.value) / (2 * kStep));
        for (std::size_t k = 0; k < n; ++k)
          information.push_back((low.gradient[k] - high.gradient[k]) / (2 * kStep));
      }
      CHECK(distance(found.gradient, gradient) < 1e-5);
      CHECK(distance(on.likelihood->score(beta).gradient, gradient) < 1e-5);
      CHECK(distance(found.information.matrix, information) < 1e-5);
    }
  }
}

TEST_CASE("blocks of the information are exact for independent rows and for pairs") {
  for (const Model model : kRegressions) {
    CAPTURE(std::string(name(model)));
    Rows rows = random_rows({model, 3, 300, 30, 2});
    for (std::size_t i = 0; i < rows.rows.size(); ++i)
      rows.rows[i].stratum = static_cast<std::int64_t>(i / 2);
    const OnHost on(rows);
    const std::size_t n = on.data.covariates().size();
    const Vector beta = some_point(n, 2);
    const Vector whole = on.likelihood->information(beta, one_block(n)).matrix;
    detail::Blocks blocks = one_block(n);
    blocks = {blocks.members};
    blocks.end_block(3), blocks.end_block(n);
    Vector expected;
    for (std::size_t a = 0; a < n; ++a)
      for (std::size_t b = 0; b < n; ++b)
        if ((a < 3) == (b < 3)) expected.push_back(whole[a * n + b]);
    CHECK(distance(on.likelihood->information(beta, blocks).matrix, expected) < 1e-8);
  }
}

TEST_CASE("a regression's lanes score their samples, and the subjects held out") {
  for (const Model model : kRegressions) {
    for (const std::size_t stratum : {4, 12}) {
      if (stratum > 4 && model != Model::cox) continue;
      CAPTURE(std::string(name(model)));
      const Rows rows = random_rows({model, 4, 70, 5, 2, stratum, true});
      on_all_passes(rows, [&](detail::Likelihood& likelihood) {
        const std::vector<std::uint64_t>& keys = likelihood.store().keys;
        detail::Random random(5, 0);
        for (const bool folds : {true, false}) {
          std::vector<detail::Sample> samples(3, detail::Sample(keys.size()));
          std::vector<Vector> betas;
          for (detail::Sample& sample : samples) {
            for (std::uint8_t& copies : sample) copies = random.below(folds ? 2 : 4);
            betas.push_back(some_point(likelihood.store().columns.size(), random.next()));
          }
          const std::vector<Vector> observed = likelihood.observed_in(samples);
          std::vector<const detail::Sample*> in_lanes(16);
          std::vector<detail::LanePoint> points(16);
          for (std::size_t s = 0; s < 3; ++s)
            in_lanes[7 * s] = &samples[s], points[7 * s] = {&betas[s], &observed[s]};
          likelihood.set_samples(in_lanes);
          const std::vector<detail::LaneScore> scores = likelihood.score_lanes(points, folds);
          const double allowed = likelihood.in_double() ? 1e-9 : 2e-3;
          for (std::size_t s = 0; s < 3; ++s) {
            Vector weights(samples[s].begin(), samples[s].end());
            Derivatives expected = log_likelihood(rows.reweighted(keys, weights), betas[s]);
            check_score(scores[7 * s].sampled, expected, allowed);
            if (!folds) continue;
            Derivatives rest = log_likelihood(rows, betas[s]);
            rest.value -= expected.value;
            for (std::size_t j = 0; j < rest.gradient.size(); ++j)
              rest.gradient[j] -= expected.gradient[j];
            check_score(scores[7 * s].held_out, rest, allowed);
          }
        }
      });
    }
  }
}

TEST_CASE("a row with a huge predictor overflows nothing") {
  for (const Model model : {Model::logistic, Model::conditional_logistic, Model::cox}) {
    CAPTURE(std::string(name(model)));
    Rows rows{
        model, 1, {{1, 1, 1, 1, {{0, 2000}}}, {1, 0, 3}, {2, 0, 3, 1, {{0, -3000}}}, {2, 1, 2}}};
    if (model != Model::logistic)
      rows.rows.insert(rows.rows.end(), {{1, 1, 2, 1, {{0, 1}}}, {1, 1, 2}});
    const Vector beta(rows.first() + 1, 0.7);
    on_all_passes(rows, [&](detail::Likelihood& likelihood) {
      check_score(likelihood.score(beta), log_likelihood(rows, beta), 1e-9);
    });
  }
}

TEST_CASE("a stratum with more sets of cases than a double can count is exact") {
  // With x in n of the 2n rows, the cases among those are hypergeometric, tilted by exp(beta).
  constexpr int kHalf = 600;
  constexpr int kExposedCases = 330;
  Rows rows{Model::conditional_logistic};
  for (int i = 0; i < 2 * kHalf; ++i)
    rows.rows.push_back({1, i < kExposedCases || i >= kHalf + kExposedCases ? 1.0 : 0.0, 1.0 * i});
  rows.add_column([](const Observation& row) { return row.time < kHalf; });
  const Result result = fit(rows.dataset(), at_variance(Prior::none, 1));
  const auto log_chance = [&](int k) {
    return result.estimates[0].estimate * k - 2 * (std::lgamma(k + 1) + std::lgamma(kHalf - k + 1));
  };
  double total = 0, mean = 0, square = 0;
  for (int k = 0; k <= kHalf; ++k) {
    const double chance = std::exp(log_chance(k) - log_chance(kExposedCases));
    total += chance, mean += chance * k, square += chance * k * k;
  }
  CHECK(mean / total == doctest::Approx(kExposedCases).epsilon(1e-7));
  CHECK(result.estimates[0].se.value_or(0) ==
        doctest::Approx(1 / std::sqrt(square / total - mean * mean / total / total)).epsilon(1e-4));
}

TEST_CASE("rows in several bands, and columns past 16 bits, are all counted") {
  Rows rows = random_rows({Model::poisson, 6, 34000, 5, 2});
  const auto check = [&] {
    const Vector beta = some_point(rows.covariates + 1, 3);
    const Derivatives expected = log_likelihood(rows, beta);
    for (const char* vectors : {"", "generic"}) {
      const Setting setting("KCCD_VECTORS", vectors);
      check_score(OnHost(rows).likelihood->score(beta), expected, 1e-5);
    }
  };
  check();
  rows.rows.resize(300);
  for (; rows.covariates < 66000; ++rows.covariates)
    rows.rows[rows.covariates % 300].x.emplace_back(rows.covariates, 0.01);
  check();
}

}  // namespace kccd::test
