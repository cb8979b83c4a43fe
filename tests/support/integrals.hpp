#pragma once

// Posteriors without chains, from the formulas and none of the library's code.

#include <cmath>

#include "support/reference.hpp"

namespace kccd::test {

/// One quantity's distribution, as weighted points.
class Distribution {
 public:
  void add(double value, double weight) { points_.emplace_back(value, weight); }
  double mean() const;
  double sd() const { return std::sqrt(moment(2)); }
  /// About the mean.
  double moment(int power) const;
  /// The probability up to `value`.
  double below(double value) const;

  /// Each point stands for a cell of this width.
  double cell = 0;

 private:
  std::vector<std::pair<double, double>> points_;
};

/// For one or two covariates, by the midpoint rule on `cells` cells of each range.
std::vector<Distribution> by_quadrature(const Series& series, const FitOptions& options,
                                        const std::vector<Interval>& ranges, int cells);

/// By draws from the prior, weighted by their likelihood, for data that say little. All covariates
/// are penalized. The quantities are their effects, those of the groups in the order of their
/// names, the variance and the group variance.
std::vector<Distribution> by_weighted_prior(const Series& series, const FitOptions& options,
                                            int draws);

}  // namespace kccd::test
