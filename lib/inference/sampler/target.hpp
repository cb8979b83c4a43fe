#pragma once

#include "inference/sampler/per_chain.hpp"
#include "likelihood/likelihood.hpp"

namespace kccd::detail {

/// Where the chains are, with the true likelihood there.
struct ChainState {
  ChainVector theta;
  PerChain log_likelihood;
  ChainVector gradient;

  /// In the chains that `which` marks.
  void take(const ChainState& other, const ChainMask& which);
};

/// The true likelihood at the points of all chains, in one pass. It holds at any point.
class Target {
 public:
  explicit Target(Likelihood& likelihood);

  /// Chains that are not `wanted` get NaN.
  void evaluate(ChainState& state, const ChainMask& wanted = ChainMask::Constant(true));
  /// The same without the gradient, for all chains.
  void evaluate_values(ChainState& state);
  /// Turns to double precision if a test needs it, and then evaluates the state anew. Returns the
  /// root mean square of the rounding error in a difference of two log-likelihoods. The chains must
  /// be spread over the posterior, and have their gradients.
  double choose_precision(ChainState& state);

  /// Values from before a change of precision cannot be compared with later ones.
  bool in_double() const { return likelihood_.in_double(); }
  std::size_t passes() const { return passes_; }

 private:
  std::vector<LanePoint> load(const ChainState& state, const ChainMask& wanted);
  /// Whether a pass may have been out of its range, and has to be taken in another way.
  bool is_unsound(int chain, double log_likelihood) const;
  double rounding_error(const ChainState& state);

  Likelihood& likelihood_;
  std::vector<std::vector<double>> points_;
  std::size_t passes_ = 0;
};

}  // namespace kccd::detail
