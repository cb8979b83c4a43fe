#pragma once

#include <array>

#include "inference/sampler/per_chain.hpp"
#include "solver/priors/log_prior.hpp"

namespace kccd::detail {

/// One level of the prior at each chain's own variance: that of a covariate's distance from its
/// centre, or that of a group's effect.
class ChainPrior {
 public:
  ChainPrior(Prior kind, const PerChain& variance)
      : laplace_(kind == Prior::laplace),
        variance_(variance),
        factor_(laplace_ ? PerChain((2 / variance).sqrt()) : PerChain(1 / variance)),
        precision_(1 / variance) {}

  const PerChain& variance() const { return variance_; }
  const PerChain& precision() const { return precision_; }
  /// How firmly it holds an effect that lies around x. A Laplace prior bends only at its kink.
  PerChain precision_around(double x) const {
    return laplace_ ? PerChain(variance_.max(x * x).inverse()) : precision_;
  }
  /// The log density, apart from minus half the logarithm of the variance, and its derivative.
  PerChain value(const PerChain& x) const {
    if (laplace_) return -factor_ * x.abs();
    return -factor_ * x * x / 2;
  }
  PerChain slope(const PerChain& x) const {
    if (laplace_)
      return factor_.binaryExpr(x, [](double a, double b) { return std::copysign(a, -b); });
    return -factor_ * x;
  }

 private:
  bool laplace_;
  PerChain variance_;
  PerChain factor_;
  PerChain precision_;
};

enum Level : std::size_t { kOwn, kOfGroups };
using ChainPriors = std::array<ChainPrior, 2>;

/// Covariate j's distance from the centre of its prior.
inline PerChain from_centre(const LogPrior& prior, const ChainVector& theta, std::size_t j) {
  if (prior.group[j] == LogPrior::kNoGroup) return theta[j];
  return theta[j] - theta[prior.covariates() + prior.group[j]];
}

}  // namespace kccd::detail
