#include "support/reference.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

namespace kccd::test {

Derivatives log_likelihood(const Series& series, const Vector& beta, const Vector& weights) {
  const std::size_t size = series.covariates;
  Derivatives sum{0, Vector(size), std::vector<Vector>(size, Vector(size))};
  for (std::size_t i = 0; i < series.subjects.size(); ++i) {
    const std::vector<Era>& eras = series.subjects[i];
    const double weight = weights.empty() ? 1 : weights[i];
    Vector eta(eras.size());
    for (std::size_t k = 0; k < eras.size(); ++k)
      for (const auto& [j, x] : eras[k].x) eta[k] += x * beta[j];
    const double top = *std::max_element(eta.begin(), eta.end());
    double events = 0;
    double denominator = 0;
    for (std::size_t k = 0; k < eras.size(); ++k) {
      events += weight * eras[k].events;
      denominator += eras[k].length * std::exp(eta[k] - top);
      sum.value += weight * eras[k].events * (eta[k] - top);
    }
    sum.value -= events * std::log(denominator);

    Vector mean(size);
    for (std::size_t k = 0; k < eras.size(); ++k) {
      const double share = eras[k].length * std::exp(eta[k] - top) / denominator;
      for (const auto& [a, x] : eras[k].x) {
        mean[a] += share * x;
        sum.gradient[a] += (weight * eras[k].events - events * share) * x;
        for (const auto& [b, z] : eras[k].x) sum.information[a][b] += events * share * x * z;
      }
    }
    for (std::size_t a = 0; a < size; ++a)
      for (std::size_t b = 0; b < size && mean[a] != 0; ++b)
        sum.information[a][b] -= events * mean[a] * mean[b];
  }
  return sum;
}

namespace {

/// Descent on a quadratic with a separable penalty, which is sure to reach its maximum.
Vector penalized_newton_step(Derivatives at, Vector z, const Vector& variance, Prior prior) {
  for (int cycle = 0; cycle < 200000; ++cycle) {
    double change = 0;
    for (std::size_t a = 0; a < z.size(); ++a) {
      const double h = at.information[a][a] + 1e-12;
      const double pull = at.gradient[a] + h * z[a];
      double next = pull / (h + 1 / variance[a]);
      if (prior == Prior::laplace)
        next = std::copysign(std::max(std::abs(pull) - std::sqrt(2 / variance[a]), 0.0), pull) / h;
      for (std::size_t b = 0; b < z.size() && next != z[a]; ++b)
        at.gradient[b] -= at.information[a][b] * (next - z[a]);
      change = std::max(change, std::abs(next - std::exchange(z[a], next)));
    }
    if (change < 1e-12) break;
  }
  return z;
}

}  // namespace

// A group is one more column, the sum of its members', and their coefficients are deviations from
// it.
Vector posterior_mode(const Series& series, const FitOptions& options, const Vector& weights) {
  Series extended = series;
  Vector variance(series.covariates,
                  options.prior == Prior::none ? HUGE_VAL : options.variance.value_or(0));
  for (const std::string& name : options.unpenalized) variance[std::stoul(name) - 1] = HUGE_VAL;
  std::map<std::string, std::vector<std::size_t>> groups;
  for (const auto& [name, group] : options.groups) groups[group].push_back(std::stoul(name) - 1);
  for (const auto& group : groups) {
    extended.add_column([&](std::size_t, const Era& era) {
      double sum = 0;
      for (const std::size_t j : group.second) sum += value_in(era, j);
      return sum;
    });
    variance.push_back(options.group_variance.value_or(0));
  }

  Vector z(extended.covariates);
  for (int step = 0;; ++step) {
    if (step == 200) throw std::runtime_error("the reference did not converge");
    const Vector next =
        penalized_newton_step(log_likelihood(extended, z, weights), z, variance, options.prior);
    const double length = distance(next, z);
    for (std::size_t a = 0; a < z.size(); ++a)
      z[a] += (next[a] - z[a]) * std::min(1.0, 0.5 / length);
    if (length < 1e-8) break;
  }
  std::size_t index = series.covariates;
  for (const auto& group : groups) {
    for (const std::size_t j : group.second) z[j] += z[index];
    ++index;
  }
  return z;
}

std::vector<Vector> invert(std::vector<Vector> matrix) {
  for (std::size_t k = 0; k < matrix.size(); ++k) {
    const double pivot = std::exchange(matrix[k][k], 1);
    for (double& entry : matrix[k]) entry /= pivot;
    for (std::size_t row = 0; row < matrix.size(); ++row) {
      if (row == k) continue;
      const double factor = std::exchange(matrix[row][k], 0);
      for (std::size_t column = 0; column < matrix.size(); ++column)
        matrix[row][column] -= factor * matrix[k][column];
    }
  }
  return matrix;
}

}  // namespace kccd::test
