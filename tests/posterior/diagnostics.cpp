#include <doctest/doctest.h>

#include <cmath>

#include "inference/posterior/mixing.hpp"
#include "inference/posterior/signals.hpp"
#include "runtime/random.hpp"

namespace kccd::test {
namespace {

constexpr std::size_t kTestChains = 8;
constexpr std::size_t kTestLength = 4000;

/// Standard Normal chains with this autocorrelation, after change(chain, step, value).
template <class Change>
Posterior summary_of(double correlation, const Change& change) {
  detail::Random random(5, 0);
  std::vector<float> draws(kTestChains * kTestLength);
  for (std::size_t chain = 0; chain < kTestChains; ++chain) {
    double x = random.normal(1);
    for (std::size_t t = 0; t < kTestLength; ++t) {
      x = correlation * x + random.normal(1 - correlation * correlation);
      draws[t * kTestChains + chain] = static_cast<float>(change(chain, t, x));
    }
  }
  return detail::DrawSummarizer(kTestChains, kTestLength)(draws.data(), 1, 1);
}

}  // namespace

TEST_CASE("the effective size of autoregressive chains is what theory says, on any scale") {
  for (const double correlation : {-0.3, 0.0, 0.8}) {
    const Posterior plain = summary_of(correlation, [](auto, auto, double x) { return x; });
    const double size = kTestChains * kTestLength * (1 - correlation) / (1 + correlation);
    CHECK(plain.ess == doctest::Approx(size).epsilon(0.1));
    CHECK(plain.rhat < 1.005);
    CHECK(plain.mean == doctest::Approx(1).epsilon(0.03));
    CHECK(plain.limits.upper == doctest::Approx(2.96).epsilon(0.03));
    CHECK(plain.prob_positive == doctest::Approx(0.841).epsilon(0.01));
    const Posterior skewed =
        summary_of(correlation, [](auto, auto, double x) { return std::exp(5 * x); });
    CHECK(skewed.ess == doctest::Approx(plain.ess).epsilon(1e-3));
    CHECK(skewed.ess_tail == doctest::Approx(plain.ess_tail).epsilon(1e-3));
  }
}

TEST_CASE("R-hat shows a chain that is apart, wider, drifting or stuck") {
  CHECK(summary_of(0, [](auto chain, auto, double x) { return x + (chain == 2); }).rhat > 1.04);
  CHECK(summary_of(0, [](auto chain, auto, double x) { return chain == 2 ? 4 * x : x; }).rhat >
        1.04);
  CHECK(summary_of(0, [](auto, auto t, double x) { return x + (t > kTestLength / 2); }).rhat >
        1.04);
  CHECK(std::isinf(summary_of(0, [](auto, auto, double) { return 3; }).rhat));
}

TEST_CASE("signals are the longest list of drugs whose mean chance of no harm is within the rate") {
  Result result;
  const std::vector<double> harms = {0.9, 1, 0.98, 0.9, 0.4};
  const std::vector<double> rates = detail::discovery_rates(harms);
  for (std::size_t k = 0; k < harms.size(); ++k) {
    Posterior posterior;
    posterior.prob_positive = harms[k];
    posterior.fdr = rates[k];
    Estimate& row = result.estimates.emplace_back();
    row.name = std::string(1, "abcde"[k]);
    row.posterior = std::make_shared<Posterior>(posterior);
  }
  result.estimates.emplace_back().name = "unsampled";
  const auto listed = [&](double rate) {
    result.options.fdr = rate;
    std::string names;
    for (const Estimate* row : signals(result)) names += row->name;
    return names;
  };
  CHECK(listed(0) == "b");
  CHECK(listed(0.05) == "bc");
  CHECK(listed(0.056) == "bcad");
  CHECK(listed(0.5) == "bcad");
  CHECK(listed(1) == "bcade");
}

}  // namespace kccd::test
