#pragma once

#include "inference/sampler/chain_prior.hpp"
#include "inference/sampler/surrogate.hpp"
#include "inference/sampler/target.hpp"

namespace kccd::detail {

/// Samples the variance of one level of the prior. Its root has an exponential prior of mean 1.
///
/// Given the effects, a variance is known to a few percent, however little the data say of it. So
/// it also walks with the effects in tow: each keeps its place in units of its own posterior's
/// scale.
class VarianceWalk {
 public:
  VarianceWalk(const Surrogate& surrogate, const LogPrior& prior, Level level, Random random);

  Level level() const { return level_; }
  /// Takes one pass. A positive `gain` also tunes the length of the steps.
  void move(Target& target, ChainState& state, ChainPriors& priors, double gain);

 private:
  /// The sum of ChainPrior::value over a level's effects.
  PerChain fit_of(Level level, const ChainVector& theta, const ChainPriors& priors) const;
  /// The log density of the log variance, apart from that sum.
  PerChain weight_of(const PerChain& variance) const;
  /// Returns the logarithm of the Jacobian.
  PerChain tow(ChainVector& theta, const ChainPriors& from, const ChainPriors& to) const;
  void move_alone(const ChainVector& theta, ChainPriors& priors);

  const Surrogate& surrogate_;
  const LogPrior& prior_;
  Level level_;
  Random random_;
  double effects_;
  double step_;
  ChainState proposal_;
};

}  // namespace kccd::detail
