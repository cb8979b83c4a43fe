#pragma once

#include "solver/problem/engine.hpp"
#include "solver/quasi_newton/quasi_newton_state.hpp"

namespace kccd::detail {

/// A point at which a fold has been scored. A fit of that fold under any prior takes its first step
/// from there without a pass.
struct WarmStart {
  Variances variances;
  std::vector<double> theta;
  LaneScore score;
};

/// The fit of one fold or replicate on carried curvature. It ends once what is taken from it is
/// accurate enough, which is sooner than each of its estimates is within the tolerance.
class SampleState {
 public:
  /// `curvature` must outlive it. The `vanished` covariates are fixed at kVanishing.
  SampleState(Problem problem, std::vector<double> start, std::vector<std::uint32_t> vanished,
              const Curvature& curvature, const Store& store, const Samples& samples);
  SampleState(const SampleState&) = delete;
  SampleState& operator=(const SampleState&) = delete;

  const std::vector<double>& trial() const { return ascent_.trial(); }
  /// Takes the score at trial(). A fold returns it as a warm start, if it is the best so far.
  std::shared_ptr<const WarmStart> step(LaneScore score);
  /// The same for a start that is a warm start.
  void resume(const WarmStart& warm_start) { step(warm_start.score); }

  bool ended() const { return verdict_ != Verdict::running; }
  SampleSolution result() const;

 private:
  bool curvature_holds() const;
  bool accurate_enough() const;

  Problem problem_;
  std::vector<std::uint32_t> vanished_;
  const Curvature& carried_;
  QuasiNewtonState ascent_;
  bool hurried_;
  /// Zero for a replicate.
  std::size_t folds_;
  /// At the ascent's best point.
  Score held_out_;
  Verdict verdict_ = Verdict::running;
};

}  // namespace kccd::detail
