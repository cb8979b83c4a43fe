#pragma once

#include "inference/sampler/chain_prior.hpp"
#include "inference/sampler/surrogate.hpp"

namespace kccd::detail {

/// The mass matrix, which is about the posterior's precision at each chain's variances. Momenta are
/// kept in its units, so they are standard Normal, and every mode swings with a period near 2 pi.
///
/// A group's effect moves with each member following by its share, which is near 1 for one that the
/// data say little about. Those directions are nearly independent of the members' own.
class Masses {
 public:
  Masses(const Surrogate& surrogate, const LogPrior& prior);

  void set_block(std::size_t b, const ChainPriors& priors);
  void set_group(std::size_t g, const ChainPriors& priors);

  /// With the block's matrix as L L', these multiply in place by the inverse of L, and of L'.
  void to_impulse(std::size_t b, PerChain* force) const;
  void to_velocity(std::size_t b, PerChain* momentum) const;

  const PerChain& share(std::size_t j) const { return shares_[j]; }
  /// One over the root of the group's mass.
  const PerChain& group_scale(std::size_t g) const { return group_scales_[g]; }
  /// The surrogate's Q along the group's direction.
  const PerChain& group_curvature(std::size_t g) const { return group_curvatures_[g]; }

 private:
  const Surrogate& surrogate_;
  const LogPrior& prior_;
  /// The rows of each block's L end to end, with the inverses of its diagonal.
  ChainVector factors_;
  std::vector<std::size_t> start_;
  ChainVector shares_;
  ChainVector group_scales_;
  ChainVector group_curvatures_;
};

}  // namespace kccd::detail
