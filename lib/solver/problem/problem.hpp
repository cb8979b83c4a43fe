#pragma once

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <cstdint>
#include <vector>

#include "data/store.hpp"
#include "solver/priors/log_prior.hpp"

namespace kccd::detail {

/// A first step changes no log rate ratio by more than this. Later ones may grow.
constexpr double kFirstReach = 4;
/// A quasi-Newton fit that takes more passes needs better curvature than it has.
constexpr int kPatientPasses = 24;
/// That of a fit which only shows the next one where to start.
constexpr double kRoughTolerance = 0.05;
/// No search that can succeed takes so many steps.
constexpr int kHopeless = 1000;

/// What an engine maximizes, besides the data, and when it stops.
struct Problem {
  const std::vector<ColumnFacts>* columns = nullptr;
  LogPrior prior;
  /// Covariates that keep their starting value.
  std::vector<std::uint8_t> fixed;
  StoppingRule stopping = StoppingRule::accuracy;
  double tolerance = 0;
  int max_iterations = 0;
  /// Whether Solution::covariance is wanted along with its variances.
  bool with_covariance = false;
  /// Whether covariate 0 is in every row, and has no prior.
  bool has_intercept = false;

  std::size_t covariates() const { return fixed.size(); }
  /// Steps and errors are judged by a column's largest value, and estimates by its typical one.
  double largest(std::size_t j) const { return j < covariates() ? (*columns)[j].largest : 1; }
  double typical(std::size_t j) const { return (*columns)[j].typical; }
  bool unheld(std::size_t j) const { return prior.penalized[j] == 0 && fixed[j] == 0; }
  bool any_unheld() const {
    for (std::size_t j = 0; j < covariates(); ++j)
      if (unheld(j)) return true;
    return false;
  }

  /// The tolerance, or the length below which steps are rounding error, even in double precision.
  double least_step() const { return std::max(tolerance, std::sqrt(DBL_EPSILON)); }

  /// The error allowed in theta[j]: the tolerance, both in the coefficient and in the log rate
  /// ratio that it stands for. Only a huge coefficient of a tiny column gets a relative error.
  double allowed_error(std::size_t j, double value) const {
    return tolerance / std::max(largest(j), 100 / std::max(100.0, std::abs(value)));
  }

  /// A step understates the error where well-informed covariates are nearly collinear and the
  /// engine does not know it. So their steps must also be small beside their standard error.
  double allowed_step(std::size_t j, double value, double information) const {
    return allowed_error(j, value) *
           std::clamp(10 * largest(j) / std::sqrt(information), 0.02, 1.0);
  }
};

/// Where an engine stopped.
struct Solution {
  std::vector<double> theta;
  double log_likelihood = 0;
  /// Of the likelihood. Coordinate descent leaves it empty.
  std::vector<double> gradient;
  int iterations = 0;
  bool converged = false;
  /// The squared standard errors of the covariates that no prior holds, where they were measured.
  std::vector<double> variance = {};
  /// Their whole matrix, in the order of those covariates.
  std::vector<double> covariance = {};
};

}  // namespace kccd::detail
