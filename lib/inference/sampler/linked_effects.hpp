#pragma once

#include "inference/sampler/mixture_weights.hpp"
#include "inference/sampler/surrogate.hpp"

namespace kccd::detail {

using WeightSets = std::array<MixtureWeights, mixture::kWeightSets>;

/// The covariates that share their blocks of the surrogate. They move in pairs, each of which may
/// end at zero, so that drugs which are given together can hand an effect from one to the other.
class LinkedEffects {
 public:
  /// Both must outlive it.
  LinkedEffects(const Surrogate& surrogate, const mixture::Covariates& covariates);

  const std::vector<std::uint32_t>& members() const { return members_; }
  /// A move that is reversible under the prior times the surrogate, of about a `share` of them.
  void move(ChainVector& theta, const WeightSets& weights, double share, Random& random) const;
  /// The surrogate's log-likelihood.
  PerChain value(const ChainVector& theta) const;

 private:
  /// One of its block, the more likely the closer they are linked.
  std::size_t partner_of(std::size_t j, Random& random) const;
  void move_pair(const std::array<std::size_t, 2>& pair, ChainVector& theta,
                 const WeightSets& weights, Random& random) const;

  const Surrogate& surrogate_;
  const mixture::Covariates& covariates_;
  std::vector<std::uint32_t> members_;
  std::vector<std::size_t> blocks_;
};

}  // namespace kccd::detail
