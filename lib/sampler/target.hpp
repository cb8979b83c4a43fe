#pragma once

#include "engines/likelihood.hpp"
#include "sampler/per_chain.hpp"

namespace kccd::detail {

/// Where the chains are, with the true likelihood there.
struct ChainState {
  ChainVector theta;
  PerChain log_likelihood;
  ChainVector gradient;

  /// In the chains that `which` marks.
  void take(const ChainState& other, const Verdicts& which);
};

/// The true likelihood at the points of all chains, in one pass. It holds at any point.
class Target {
 public:
  explicit Target(Likelihood& likelihood);

  /// Chains that are not `wanted` get NaN.
  void evaluate(ChainState& state, const Verdicts& wanted = Verdicts::Constant(true));
  /// The root mean square of the rounding error in a difference of two log-likelihoods, near
  /// chains that are spread over the posterior.
  double rounding_error(const ChainState& state);

  /// Values from before a change of precision cannot be compared with later ones.
  bool in_double() const { return likelihood_.in_double(); }
  void use_double() { likelihood_.use_double(); }
  std::size_t passes() const { return passes_; }

 private:
  Likelihood& likelihood_;
  std::vector<std::vector<double>> points_;
  std::size_t passes_ = 0;
};

}  // namespace kccd::detail
