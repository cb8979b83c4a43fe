#pragma once

#include "inference/sampler/bodies.hpp"
#include "inference/sampler/target.hpp"
#include "runtime/memory.hpp"

namespace kccd::detail {

/// Hamiltonian dynamics, split into drifts under the prior and the surrogate, which touch no data,
/// and kicks by what the likelihood's gradient has beyond the surrogate's.
///
/// Each body's drift has a Metropolis test of its own, and turns back if it fails. A drift then
/// keeps the surrogate's posterior exactly, so the errors of its steps, which a Laplace prior's
/// kink makes large, do not add up over the covariates. A trajectory's test has only the kicks to
/// answer for: its gain is the change in likelihood minus surrogate, less their work.
class Dynamics {
 public:
  Dynamics(const Surrogate& surrogate, const LogPrior& prior, std::uint64_t seed, int threads);

  /// To be called when the variances or the surrogate have changed.
  void weigh(const ChainPriors& priors);
  void draw_momenta();
  /// Returns likelihood minus surrogate, and adds the gain in kinetic energy to `work`.
  PerChain kick(const ChainState& state, const PerChain& time, PerChain& work);
  /// A drift in one order is undone by one in the other, so both must be equally likely.
  void drift(ChainVector& theta, const ChainPriors& priors, const PerChain& time,
             bool groups_first);

  /// The force of the last kick, by covariate.
  const ChainVector& excess() const { return excess_; }
  /// Fits each body's steps to how often it has turned back since the last call.
  void tune_steps(double gain);

 private:
  struct alignas(kCacheLine) Mover {
    Random random;
    double step;
    double time = 0;
    double turns = 0;
  };

  /// Calls use(block, slice, scratch) for each block. Slices run in parallel, and depend only on
  /// the blocks.
  template <class Use>
  void each_block(const char* label, const Use& use);
  template <class Body>
  static void glide(const Body& body, Mover& mover, PerChain* momentum, const PerChain& time,
                    PerChain* scratch);

  const Surrogate& surrogate_;
  const LogPrior& prior_;
  int threads_;
  Masses masses_;
  /// Both in the order of the blocks, and then of the groups.
  std::vector<Mover> movers_;
  ChainVector momenta_;
  ChainVector excess_;
  /// The first block of each slice, and the end of the last.
  std::vector<std::size_t> slices_;
  std::vector<ChainVector> scratch_;
};

}  // namespace kccd::detail
