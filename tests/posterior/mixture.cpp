// The sampler of the prior with a point mass, against sums over a grid.
#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "support/reference.hpp"

namespace kccd::test {
namespace {

/// A cell of one coefficient's grid, and its mass under each part of the mixture.
struct Cell {
  double value;
  std::array<double, 7> mass;
};

std::vector<Cell> cells_of(bool has_prior, int to_a_side) {
  const double width = 7.0 / to_a_side;
  std::vector<Cell> cells;
  if (has_prior) cells.push_back({0, {1}});
  for (int k = -to_a_side; k < to_a_side; ++k) {
    Cell& cell = cells.emplace_back(Cell{(k + 0.5) * width, {has_prior ? 0.0 : 1.0}});
    std::size_t part = k < 0 ? 2 : 1;
    for (const double spread : {0.25, 0.6, 1.5}) {
      const auto below = [&](int edge) { return std::erf(edge * width / spread / std::sqrt(2.0)); };
      cell.mass[part] = has_prior ? below(k + 1) - below(k) : 0;
      part += 2;
    }
  }
  return cells;
}

/// With the weights integrated out, the second covariate's part follows Polya's urn.
double prior_of(const Cell& first, const Cell& second, bool second_has_prior) {
  const auto concentration = [](std::size_t part) { return part == 0 ? 5 : 0.25; };
  double sum = 0;
  for (std::size_t a = 0; a < 7; ++a)
    for (std::size_t b = 0; b < 7; ++b)
      sum += concentration(a) * first.mass[a] * second.mass[b] *
             (second_has_prior ? concentration(b) + (a == b ? 1 : 0) : 1);
  return sum;
}

/// Each covariate's distribution function, to 4.5 standard errors, with chains that must also mix.
void check_mixture(const Series& series, bool second_has_prior = true) {
  FitOptions options;
  options.draws = 40000;
  options.save_draws = true;
  if (!second_has_prior) options.unpenalized = {"2"};
  const Result result = fit(series.dataset(), options);
  REQUIRE(result.options.prior == Prior::mixture);

  const bool is_alone = series.covariates == 1;
  const int to_a_side = is_alone ? 1400 : 70;
  // Each is at the edge of a cell, or just beside the point mass.
  constexpr std::array<double, 9> kEdges = {-2, -1, -0.3, -1e-300, 0, 0.3, 1, 2, 3};
  std::array<std::array<double, kEdges.size()>, 2> below{};
  double total = 0;
  const double height = log_likelihood(series, estimates_of(result)).value;
  for (const Cell& first : cells_of(true, to_a_side)) {
    for (const Cell& second :
         is_alone ? std::vector<Cell>{{0, {1}}} : cells_of(second_has_prior, to_a_side)) {
      std::vector<double> beta = {first.value, second.value};
      beta.resize(series.covariates);
      const double mass = prior_of(first, second, second_has_prior && !is_alone) *
                          std::exp(log_likelihood(series, beta).value - height);
      total += mass;
      for (std::size_t j = 0; j < beta.size(); ++j)
        for (std::size_t e = 0; e < kEdges.size(); ++e)
          below[j][e] += beta[j] <= kEdges[e] ? mass : 0;
    }
  }
  for (std::size_t j = 0; j < series.covariates; ++j) {
    const Posterior found = or_none(result.estimates[j].posterior);
    CAPTURE(j);
    CHECK(found.ess > 2000);
    for (std::size_t e = 0; e < kEdges.size(); ++e) {
      CAPTURE(kEdges[e]);
      const double truth = below[j][e] / total;
      const auto count = std::count_if(found.draws.begin(), found.draws.end(),
                                       [&](double draw) { return draw <= kEdges[e]; });
      CHECK(std::abs(static_cast<double>(count) / static_cast<double>(found.draws.size()) - truth) <
            4.5 * std::sqrt(std::max(truth * (1 - truth), 0.0) / found.ess) + 2e-3);
    }
  }
}

/// Four subjects with these events under the first drug alone, under both, under the second alone,
/// and under none. A negative count leaves such time out.
Series two_drugs(const std::array<int, 4>& events, double days_alone) {
  Series series{events[1] < 0 && events[2] < 0 ? 1U : 2U, {}};
  for (int i = 0; i < 4; ++i) {
    std::vector<Era>& eras = series.subjects.emplace_back();
    const auto own = [&](std::size_t kind) { return (events[kind] + i) / 4; };
    if (events[0] >= 0) eras.push_back({own(0), days_alone * (1 + 3 * i), {{0, 1}}});
    if (events[1] >= 0) eras.push_back({own(1), 10.0 + 10 * i, {{0, 1}, {1, 1}}});
    if (events[2] >= 0) eras.push_back({own(2), days_alone * (10 - 3 * i), {{1, 1}}});
    eras.push_back({own(3), 200, {}});
  }
  return series;
}

}  // namespace

TEST_CASE("the mixture's posterior of one covariate is that of quadrature") {
  check_mixture(two_drugs({0, -1, -1, 12}, 10));
  check_mixture(two_drugs({4, -1, -1, 8}, 1));
  check_mixture(two_drugs({40, -1, -1, 90}, 10));
}

TEST_CASE("so is that of two, whether they are apart, mostly together or always together") {
  check_mixture(two_drugs({5, -1, 0, 12}, 2));
  check_mixture(two_drugs({1, 9, 0, 12}, 0.5));
  check_mixture(two_drugs({-1, 12, -1, 16}, 1));
}

TEST_CASE("so is that of one beside a covariate without a prior, with few events or many") {
  check_mixture(two_drugs({2, 3, 1, 12}, 3), false);
  check_mixture(two_drugs({9, 40, 6, 60}, 2), false);
}

TEST_CASE("the limits of a rare drug hold a large effect under every prior") {
  Series series = random_series({3, 300, 30, 0, 10, 0.2});
  // It has 11 events where 1 in 20 is expected.
  series.add_column([](std::size_t, const Era&) { return 0; });
  for (std::size_t i = 0; i < 11; ++i) {
    std::vector<Era>& eras = series.subjects.emplace_back();
    eras.push_back({1, 1, {{30, 1}}});
    eras.push_back({2, 440, {}});
  }
  FitOptions sampled;
  sampled.draws = kAutoDraws;
  for (const FitOptions& options :
       {sampled, at_variance(Prior::laplace, 0.001), at_variance(Prior::normal, 0.001)}) {
    const Result result = fit(series.dataset(), options);
    const Interval limits = row_of(result, "31").limits.value_or(Interval());
    CHECK(limits.lower < std::log(220));
    CHECK(limits.upper > std::log(220));
    CHECK(signals(result).empty() == (options.draws == 0));
  }
}

}  // namespace kccd::test
