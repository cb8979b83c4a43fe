#pragma once

#include <cstdint>
#include <vector>

#include "kccd/result.hpp"

namespace kccd::detail {

/// Summarizes the draws of one quantity after another, with the diagnostics of Vehtari et al.
/// (2021). Each thread needs its own.
class DrawSummarizer {
 public:
  /// For `chains` chains of `length` draws, which is even and at least 8.
  DrawSummarizer(std::size_t chains, std::size_t length);

  /// Draw t of chain c is origin + scale * offsets[t * chains + c].
  Posterior operator()(const float* offsets, double origin, double scale);

 private:
  struct Ranked {
    double value;
    std::uint32_t place;
  };
  /// Of the halves of the chains: the mean of their variances, and the variance of all.
  struct Spread {
    double within;
    double overall;
  };

  void rank_normalize(const std::vector<Ranked>& sorted);
  void fold(double median);
  Spread centre_halves();
  double products(std::size_t lag) const;
  double effective_size(const Spread& spread) const;

  std::size_t chains_;
  std::size_t half_;
  /// The Normal score of each rank, in steps of a half.
  std::vector<float> scores_;
  std::vector<Ranked> sorted_;
  std::vector<Ranked> folded_;
  /// What the diagnostics look at, in the order of the draws.
  std::vector<float> series_;
};

}  // namespace kccd::detail
