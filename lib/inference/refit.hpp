#pragma once

#include "inference/estimation.hpp"
#include "inference/resampling.hpp"

namespace kccd::detail {

struct Refit {
  /// With the parent's value in place of an infinite one.
  std::vector<double> theta;
  /// As Estimation::estimate() gives them.
  std::vector<double> estimates;
  bool finished = false;
  /// Whether every covariate that is in the parent's model has a finite estimate here.
  bool regular = true;
  /// The likelihood of the subjects that the sample leaves out.
  double held_out = 0;
};

/// Repeats a fit on samples of the subjects. An engine may fit several together, and those that it
/// cannot certify are then fitted alone.
class Refitter {
 public:
  /// The parent's curvature should be sharp. Both must outlive this.
  Refitter(Solver& solver, const Estimation& parent);

  /// Takes up to Solver::kBatch samples, and calls done() for each.
  std::vector<Refit> operator()(const LogPrior& prior, const std::vector<Sample>& samples,
                                const std::vector<std::vector<double>>& starts, bool hold_out,
                                const std::function<void()>& done);

 private:
  Refit alone(const Sample& sample, const std::vector<double>& start, bool hold_out);
  Refit describe(const Estimation& fit) const;

  Solver& solver_;
  const Estimation& parent_;
  Problem problem_;
  SampleFitter together_;
};

}  // namespace kccd::detail
