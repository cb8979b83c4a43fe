#include "support/integrals.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <random>

namespace kccd::test {
namespace {

double weighted_log_likelihood(const Series& series, const Vector& beta,
                               const FitOptions& options) {
  double total = 0;
  Vector predictors;
  for (std::size_t i = 0; i < series.subjects.size(); ++i) {
    predictors.clear();
    for (const Era& era : series.subjects[i]) {
      double& predictor = predictors.emplace_back();
      for (const auto& [j, x] : era.x) predictor += x * beta[j];
    }
    const double top = *std::max_element(predictors.begin(), predictors.end());
    double own = 0;
    double events = 0;
    double denominator = 0;
    for (std::size_t k = 0; k < predictors.size(); ++k) {
      const Era& era = series.subjects[i][k];
      own += era.events * (predictors[k] - top);
      events += era.events;
      denominator += era.length * std::exp(predictors[k] - top);
    }
    const auto weight = options.weights.find(std::to_string(i + 1));
    total += (weight == options.weights.end() ? 1 : weight->second) *
             (own - events * std::log(denominator));
  }
  return total;
}

/// Each of `points` ends with its log density.
std::vector<Distribution> marginals_of(const std::vector<Vector>& points) {
  double top = -HUGE_VAL;
  for (const Vector& point : points) top = std::max(top, point.back());
  double total = 0;
  for (const Vector& point : points) total += std::exp(point.back() - top);
  std::vector<Distribution> marginals(points[0].size() - 1);
  for (const Vector& point : points)
    for (std::size_t k = 0; k < marginals.size(); ++k)
      marginals[k].add(point[k], std::exp(point.back() - top) / total);
  return marginals;
}

}  // namespace

double Distribution::mean() const {
  double sum = 0;
  for (const auto& [value, weight] : points_) sum += weight * value;
  return sum;
}

double Distribution::moment(int power) const {
  const double centre = mean();
  double sum = 0;
  for (const auto& [value, weight] : points_) sum += weight * std::pow(value - centre, power);
  return sum;
}

double Distribution::below(double value) const {
  double sum = 0;
  for (const auto& [point, weight] : points_)
    sum +=
        weight * (cell > 0 ? std::clamp((value - point) / cell + 0.5, 0.0, 1.0) : point <= value);
  return sum;
}

std::vector<Distribution> by_quadrature(const Series& series, const FitOptions& options,
                                        const std::vector<Interval>& ranges, int cells) {
  const double variance = options.variance.value_or(1);
  std::vector<Vector> points;
  for (int place = 0; place < (ranges.size() == 1 ? cells : cells * cells); ++place) {
    Vector beta;
    double log_prior = 0;
    for (const Interval& range : ranges) {
      const int cell = beta.empty() ? place % cells : place / cells;
      const double b =
          beta.emplace_back(range.lower + (cell + 0.5) / cells * (range.upper - range.lower));
      if (std::count(options.unpenalized.begin(), options.unpenalized.end(),
                     std::to_string(beta.size())) > 0)
        continue;
      if (options.prior == Prior::laplace) log_prior -= std::sqrt(2 / variance) * std::abs(b);
      if (options.prior == Prior::normal) log_prior -= b * b / (2 * variance);
    }
    beta.push_back(log_prior + weighted_log_likelihood(series, beta, options));
    points.push_back(std::move(beta));
  }
  std::vector<Distribution> marginals = marginals_of(points);
  for (std::size_t j = 0; j < ranges.size(); ++j)
    marginals[j].cell = (ranges[j].upper - ranges[j].lower) / cells;
  return marginals;
}

std::vector<Distribution> by_weighted_prior(const Series& series, const FitOptions& options,
                                            int draws) {
  std::mt19937_64 engine(draws);
  std::exponential_distribution<double> exponential;
  std::normal_distribution<double> normal;
  const auto effect = [&](double variance) {
    if (options.prior == Prior::normal) return std::sqrt(variance) * normal(engine);
    const double up = exponential(engine);
    return std::sqrt(variance / 2) * (up - exponential(engine));
  };
  const auto given_or_drawn = [&](const std::optional<double>& variance) {
    return variance ? *variance : std::pow(exponential(engine), 2);
  };
  std::vector<Vector> points(draws);
  for (Vector& point : points) {
    const double variance = given_or_drawn(options.variance);
    const double group_variance = given_or_drawn(options.group_variance);
    std::map<std::string, double> centres;
    for (const auto& entry : options.groups) centres[entry.second] = effect(group_variance);
    for (std::size_t j = 0; j < series.covariates; ++j) {
      const auto group = options.groups.find(std::to_string(j + 1));
      point.push_back(effect(variance) +
                      (group == options.groups.end() ? 0 : centres[group->second]));
    }
    for (const auto& entry : centres) point.push_back(entry.second);
    point.insert(point.end(),
                 {variance, group_variance, weighted_log_likelihood(series, point, options)});
  }
  return marginals_of(points);
}

}  // namespace kccd::test
