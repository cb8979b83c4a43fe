#pragma once

// One coefficient's posterior, with the others integrated out. Positions count from its estimate.

#include <cmath>

#include "kccd/result.hpp"

namespace kccd::detail {

/// Half the 95% point of chi-squared with one degree of freedom.
constexpr double kDrop = 1.920729410347062;

/// The log-likelihood as that of a binomial count: with few events it is far from a parabola, and
/// with none it has no lower side at all.
struct LikelihoodShape {
  double gradient = 0;
  double information = 0;
  /// The share of its subjects' events that the covariate is expected to have.
  double share = 0;
  /// From 1 down to 0, which is a parabola: for a real column, or where other covariates leave it
  /// little of its own information.
  double skew = 0;

  double at(double position) const;
  /// Where it is kDrop below its top, if that is at zero.
  Interval limits() const;
};

/// A Normal prior.
struct MarginalPrior {
  double centre = 0;
  double variance = 1;
  /// Its logarithm falls no more steeply than this.
  double steepest = HUGE_VAL;

  double at(double position) const;
};

struct Marginal {
  /// The 2.5% and 97.5% quantiles.
  Interval limits;
  double median = 0;
};

Marginal integrate(const LikelihoodShape& likelihood, const MarginalPrior& prior);

}  // namespace kccd::detail
