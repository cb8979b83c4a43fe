#pragma once

#include "inference/sampler/per_chain.hpp"
#include "solver/priors/mixture.hpp"

namespace kccd::detail {

/// The part of the mixture that a covariate is in.
using ChainParts = Eigen::Array<std::uint8_t, kChains, 1>;
using ByPart = std::array<PerChain, mixture::kParts>;
/// A covariate's likelihood under each part of the mixture, up to a factor that makes the
/// largest 1.
using Evidence = std::array<double, mixture::kParts>;

/// One set of the mixture's weights in each chain, as Gamma variables over their sum.
class MixtureWeights {
 public:
  explicit MixtureWeights(std::size_t set);

  /// In proportion to the weights.
  const PerChain& size(std::size_t part) const { return sizes_[part]; }
  /// In proportion to each part's share of the prior's density at an effect, which may be zero.
  ByPart densities(const PerChain& effect) const;
  /// The sum of size times evidence.
  PerChain mean_of(const Evidence& evidence) const;

  /// A reversible move, given the parts of some covariates, with the others integrated out. Given
  /// all parts, the weights of a thousand rare drugs would be known to a few percent, and crawl.
  void move(const ByPart& counts, const std::vector<Evidence>& others, Random& random);
  void take(const MixtureWeights& other, const ChainMask& which);

 private:
  std::size_t set_;
  ByPart sizes_;
};

/// A part in each chain, with chances in proportion to these.
ChainParts draw_parts(const ByPart& chances, Random& random);

}  // namespace kccd::detail
