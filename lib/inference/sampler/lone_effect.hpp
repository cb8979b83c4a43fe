#pragma once

#include "inference/sampler/mixture_weights.hpp"
#include "inference/sampler/surrogate.hpp"
#include "runtime/memory.hpp"

namespace kccd::detail {

/// A covariate that is alone in its block of the surrogate. Under each part of the mixture, the
/// logarithm of its posterior is tabulated, and taken to be linear between the nodes and beyond
/// them. That table is then its surrogate, so draws from it are exact.
class LoneEffect {
 public:
  struct Draw {
    PerChain coefficient;
    /// The surrogate's log-likelihood.
    PerChain value;
  };

  LoneEffect() = default;
  LoneEffect(const Surrogate& surrogate, std::size_t block, double unit, std::size_t weight_set);

  const Evidence& evidence() const { return evidence_; }
  Draw draw(const ChainParts& parts, Random& random) const;
  /// A screen's tables are too many for the cache, so those of the next draw are asked for early.
  void prefetch() const;

 private:
  static constexpr int kNodes = 2 * kChains;

  /// In distances from zero.
  struct alignas(kCacheLine) Table {
    double first = 0;
    double width = 0;
    /// Of the part's prior: minus the logarithm of its height, and half its precision.
    double depth = 0;
    double bend = 0;
    /// The logarithm of the density is `top` and these.
    double top = 0;
    std::array<float, kNodes> drops{};
    /// The mass up to the end of each span, as a share of all. The outer spans go on to zero and to
    /// infinity.
    std::array<float, kNodes> until{};

    /// A span is counted from its node that is finite and not at zero, in widths.
    static int node_of(int span) { return std::max(span, 1); }
    double length(int span) const {
      return span == 0 ? -(first / width + 1) : span + 2 == kNodes ? HUGE_VAL : 1;
    }
    double slope(int span) const { return double{drops[span + 1]} - drops[span]; }
    /// Returns the logarithm of the whole mass.
    double add_up();
  };

  double value_at_zero_ = 0;
  Evidence evidence_{};
  std::array<Table, mixture::kParts - 1> tables_;
};

}  // namespace kccd::detail
