#pragma once

#include "inference/estimator.hpp"
#include "inference/resampling.hpp"

namespace kccd::detail {

struct Refit {
  /// With the parent's value in place of an infinite one.
  std::vector<double> theta;
  /// As Estimation::estimate() gives them.
  std::vector<double> estimates;
  bool finished = false;
  /// Whether every covariate with an estimate in the parent fit has one here.
  bool regular = true;
  /// The likelihood of the subjects that the sample leaves out.
  double held_out = 0;
};

/// Repeats `parent` on up to 16 samples of the subjects, under `prior`. The tiled engine fits them
/// together, in the lanes of its passes, and then repeats alone any that needs more care.
/// Calls done() for each sample.
std::vector<Refit> refit(Estimator& estimator, const Estimation& parent, const LogPrior& prior,
                         const std::vector<Sample>& samples,
                         const std::vector<std::vector<double>>& starts, bool hold_out,
                         const std::function<void()>& done);

}  // namespace kccd::detail
