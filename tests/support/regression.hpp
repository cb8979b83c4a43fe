#pragma once

// The regressions written straight from their formulas, with none of the library's code.

#include "support/reference.hpp"

namespace kccd::test {

struct Observation {
  std::int64_t stratum = 0;
  double y = 0;
  double time = 1;
  double weight = 1;
  std::vector<std::pair<std::size_t, double>> x = {};
};

/// Row i is named i + 1, and covariate j is named j + 1. Coefficients start with the intercept, if
/// the model has one.
struct Rows {
  Model model = Model::logistic;
  std::size_t covariates = 0;
  std::vector<Observation> rows = {};

  std::size_t first() const { return model == Model::logistic || model == Model::poisson ? 1 : 0; }
  Dataset dataset() const;
  /// Adds a covariate whose value in each row is value(row), and returns its name.
  std::string add_column(const std::function<double(const Observation&)>& value);
  /// With each row's weight times that of its subject, which is a row or a stratum.
  Rows reweighted(const std::vector<std::uint64_t>& keys, const Vector& weights) const;
};

struct RowRecipe {
  Model model = Model::logistic;
  std::uint64_t seed = 1;
  std::size_t rows = 120;
  /// They come in bundles of five, which go together.
  std::size_t indicators = 5;
  /// These follow: one dense, with an offset, and then sparse ones.
  std::size_t real_valued = 0;
  /// The rows in a stratum, on average.
  std::size_t stratum = 6;
  bool weighted = false;
  double density = 0.4;
};

Rows random_rows(const RowRecipe& recipe);

/// The value and the gradient, without the information.
Derivatives log_likelihood(const Rows& data, const Vector& beta);

/// The most by which the estimates break the conditions of a posterior mode, as a gradient.
double worst_violation(const Rows& data, const Result& result);

constexpr Model kRegressions[] = {Model::logistic, Model::poisson, Model::conditional_logistic,
                                  Model::cox};

}  // namespace kccd::test
