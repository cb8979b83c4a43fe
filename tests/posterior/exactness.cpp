#include <doctest/doctest.h>

#include <cmath>

#include "support/files.hpp"
#include "support/integrals.hpp"

namespace kccd::test {
namespace {

constexpr int kExactDraws = 24000;

/// To 4.5 standard errors at an effective size that the chains must also reach. With a sampled
/// variance, squares rest on a few huge draws, and have no such size.
void check_against(const std::shared_ptr<const Posterior>& sampled, const Distribution& truth,
                   bool with_squares = true) {
  constexpr double kEffective = 1500;
  const Posterior found = or_none(sampled);
  const auto allowed = [](double p) { return 4.5 * std::sqrt(p * (1 - p) / kEffective) + 1e-3; };
  CHECK(std::min(found.ess, found.ess_tail) > kEffective);
  CHECK(std::abs(found.mean - truth.mean()) < 4.5 * truth.sd() / std::sqrt(kEffective));
  const double kurtosis = truth.moment(4) / std::pow(truth.sd(), 4);
  if (with_squares)
    CHECK(std::abs(found.sd / truth.sd() - 1) < 4.5 * std::sqrt((kurtosis - 1) / (4 * kEffective)));
  CHECK(std::abs(truth.below(found.limits.lower) - 0.025) < allowed(0.025));
  CHECK(std::abs(truth.below(found.limits.upper) - 0.975) < allowed(0.025));
  CHECK(std::abs(truth.below(found.median) - 0.5) < allowed(0.5));
  CHECK(std::abs(1 - truth.below(0) - found.prob_positive) < allowed(truth.below(0)));
}

void check_by_quadrature(const Series& series, FitOptions options,
                         const std::vector<Interval>& ranges) {
  options.draws = kExactDraws;
  const Result result = fit(series.dataset(), options);
  const auto truth = by_quadrature(series, options, ranges, ranges.size() == 1 ? 8000 : 240);
  for (std::size_t j = 0; j < ranges.size(); ++j) {
    CAPTURE(j);
    check_against(result.estimates[j].posterior, truth[j]);
  }
}

/// Subjects who differ in how long they took one drug.
Series one_drug(int exposed_events, int other_events, double dose = 1) {
  Series series{1, {}};
  for (int i = 0; i < 4; ++i)
    series.subjects.push_back(
        {{i == 0 ? exposed_events : 0, 10.0 + 60 * i, {{0, dose}}}, {other_events, 100, {}}});
  return series;
}

}  // namespace

TEST_CASE("the posterior of one covariate is that of quadrature, however skewed") {
  for (const Prior prior : {Prior::laplace, Prior::normal}) {
    for (const double variance : {0.1, 4.0, 100.0}) {
      CAPTURE(prior);
      CAPTURE(variance);
      const double reach = 12 * std::sqrt(variance);
      check_by_quadrature(one_drug(0, 2), at_variance(prior, variance), {{-reach, reach}});
      check_by_quadrature(one_drug(5, 0), at_variance(prior, variance), {{-reach, reach}});
    }
  }
  check_by_quadrature(one_drug(1, 3), at_variance(Prior::none, 1), {{-20, 10}});
  for (const double unit : {250.0, 1e50, 1e-50})
    check_by_quadrature(one_drug(1, 3, unit), at_variance(Prior::none, 1),
                        {{-20 / unit, 10 / unit}});
  FitOptions light = at_variance(Prior::none, 1);
  light.weights = {{"1", 0.03}, {"2", 0.03}, {"3", 0.03}, {"4", 0.03}};
  check_by_quadrature(one_drug(1, 3), light, {{-500, 60}});
  check_by_quadrature(one_drug(0, 3, -0.5), at_variance(Prior::laplace, 9), {{-20, 40}});
}

TEST_CASE("the posterior of two covariates is that of quadrature") {
  const Series together{2,
                        {{{4, 30, {{0, 1}, {1, 1}}}, {3, 200, {}}, {0, 5, {{0, 1}}}},
                         {{2, 20, {{0, 1}, {1, 1}}}, {1, 150, {}}, {1, 8, {{1, 1}}}}}};
  const Series doses{2,
                     {{{0, 30, {{0, 1}}}, {2, 20, {{1, 2.5}}}, {1, 90, {{1, 0.5}}}, {1, 70, {}}},
                      {{0, 9, {{0, 1}, {1, -1}}}, {1, 40, {{1, 1.5}}}, {2, 300, {}}}}};
  check_by_quadrature(together, at_variance(Prior::laplace, 1), {{-9, 9}, {-9, 9}});
  check_by_quadrature(together, at_variance(Prior::none, 1), {{-12, 12}, {-12, 12}});
  FitOptions options = at_variance(Prior::normal, 4);
  options.unpenalized = {"2"};
  check_by_quadrature(doses, options, {{-12, 6}, {-4, 4}});
  options.weights = {{"1", 0.5}, {"2", 3}};
  for (const std::string& vectors : usable_vectors()) {
    CAPTURE(vectors);
    const Setting setting("KCCD_VECTORS", vectors);
    options.backend = Backend::serial;
    check_by_quadrature(doses, options, {{-12, 6}, {-4, 4}});
  }
}

TEST_CASE("a posterior whose rates are beyond a float, or a double, keeps its tail") {
  for (const double variance : {1e4, 1e6}) {
    const double reach = 8 * std::sqrt(variance);
    check_by_quadrature(one_drug(5, 0), at_variance(Prior::normal, variance),
                        {{-reach / 8, reach}});
  }
}

TEST_CASE("weights too heavy for a test in single precision leave the posterior exact") {
  Series series = one_drug(2, 3);
  FitOptions options = at_variance(Prior::laplace, 1);
  for (const char* subject : {"1", "2", "3", "4"}) options.weights[subject] = 1e7;
  const double mode = fit(series.dataset(), options).estimates[0].estimate;
  check_by_quadrature(series, options, {{mode - 0.003, mode + 0.003}});
}

TEST_CASE("many: groups and sampled variances have the posterior of weighted draws of the prior") {
  const Series series = random_series({71, 7, 5, 0, 8});
  for (const Prior prior : {Prior::laplace, Prior::normal}) {
    for (const int sampled : {0, 1, 2, 3, 4}) {
      CAPTURE(prior);
      CAPTURE(sampled);
      FitOptions options = at_variance(prior, sampled == 0 ? 0.01 : 0.3);
      options.groups = {{"1", "a"}, {"2", "a"}, {"3", "a"}, {"4", "b"}};
      options.group_variance = 0.5;
      if (sampled % 2 == 1 || sampled == 4) set_fit_option(options, "variance", "sample");
      if (sampled >= 2) set_fit_option(options, "group-variance", sampled == 2 ? "sample" : "cv");
      if (sampled == 4) options.groups.clear();
      const auto truth = by_weighted_prior(series, options, 100000);
      options.draws = kExactDraws;
      const Result result = fit(series.dataset(), options);
      std::size_t k = 0;
      for (const auto* rows : {&result.estimates, &result.class_effects})
        for (const Estimate& row : *rows) check_against(row.posterior, truth[k++], sampled == 0);
      const Sampling sampling = result.sampling.value_or(Sampling());
      CHECK((sampling.variance != nullptr) == !options.variance);
      CHECK((sampling.group_variance != nullptr) == (sampled == 2 || sampled == 3));
      for (const auto& found : {sampling.variance, sampling.group_variance}) {
        const Distribution& exact = truth[k++];
        if (!found) continue;
        CHECK(std::abs(exact.below(found->median) - 0.5) < 0.04);
        CHECK(std::abs(exact.below(found->limits.lower) - 0.025) < 0.015);
        CHECK(std::abs(exact.below(found->limits.upper) - 0.975) < 0.015);
      }
    }
  }
}

TEST_CASE("many: effects drawn from the prior have uniform ranks among the draws") {
  constexpr std::size_t kBins = 8;
  std::vector<double> bins(kBins);
  double covered = 0;
  double count = 0;
  for (std::uint64_t seed = 1; seed <= 50; ++seed) {
    SimulationOptions simulation;
    simulation.subjects = 60;
    simulation.seed = seed;
    simulation.drugs = 30;
    simulation.drugs_per_subject = 4;
    simulation.effects = seed % 2 == 0 ? Prior::laplace : Prior::normal;
    simulation.variance = 0.5;
    FitOptions options = at_variance(simulation.effects, simulation.variance);
    options.draws = 512;
    options.save_draws = true;
    options.seed = seed;
    const Result result = fit(simulate(simulation), options);
    for (const Estimate& row : result.estimates) {
      const double effect = true_effects(simulation)[std::stoi(row.name.substr(4)) - 1].effect;
      const Posterior posterior = or_none(row.posterior);
      const auto rank = std::count_if(posterior.draws.begin(), posterior.draws.end(),
                                      [&](double draw) { return draw < effect; });
      ++bins[rank * kBins / (posterior.draws.size() + 1)];
      covered += posterior.limits.lower < effect && effect < posterior.limits.upper ? 1 : 0;
      ++count;
    }
  }
  double chi_squared = 0;
  for (const double found : bins)
    chi_squared += std::pow(found - count / kBins, 2) / (count / kBins);
  // The 99.9% points, with 7 degrees of freedom.
  CHECK(chi_squared < 24.3);
  CHECK(std::abs(covered / count - 0.95) < 3.3 * std::sqrt(0.95 * 0.05 / count));
}

}  // namespace kccd::test
