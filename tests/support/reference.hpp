#pragma once

// The model written straight from its formulas, with dense matrices and none of the library's code.

#include "support/series.hpp"

namespace kccd::test {

using Vector = std::vector<double>;

struct Derivatives {
  double value = 0;
  Vector gradient;
  /// Minus the Hessian.
  std::vector<Vector> information;
};

Derivatives log_likelihood(const Series& series, const Vector& beta, const Vector& weights = {});

/// The posterior mode: effects, then group effects in the order of their names. Reads the prior,
/// its variances, the unpenalized covariates and the groups from `options`.
Vector posterior_mode(const Series& series, const FitOptions& options, const Vector& weights = {});

std::vector<Vector> invert(std::vector<Vector> matrix);

}  // namespace kccd::test
