#pragma once

#include <vector>

#include "inference/sampler/sampler.hpp"
#include "kccd/result.hpp"

namespace kccd::detail {

/// The draws that are kept of some of a sampler's values. Each takes four bytes.
class KeptDraws {
 public:
  /// `kept` are arguments of Sampler::values. No chain gets more than `room` draws.
  KeptDraws(const Sampler& sampler, std::vector<std::size_t> kept, std::size_t room);

  /// Of each chain.
  std::size_t length() const { return length_; }

  void add();
  /// Keeps every second draw, the last among them.
  void thin();

  /// For those that are kept at these places.
  std::vector<Posterior> summarize(std::size_t first, std::size_t end, int threads) const;
  /// Hands over the draws of one, chain by chain.
  std::vector<double> release(std::size_t k);

 private:
  const Sampler& sampler_;
  std::vector<std::size_t> kept_;
  /// A draw is its origin plus its scale, a power of two, times its offset.
  std::vector<double> origins_;
  std::vector<double> scales_;
  std::vector<std::vector<float>> offsets_;
  std::size_t length_ = 0;
};

}  // namespace kccd::detail
