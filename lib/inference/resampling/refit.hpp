#pragma once

#include "inference/estimation/estimation.hpp"
#include "inference/resampling/resampling.hpp"

namespace kccd::detail {

struct Refit {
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
  using Done = std::function<void(std::size_t sample, std::size_t prior, Refit)>;

  /// The parent's curvature should be sharp. The solver and the parent must outlive this.
  Refitter(Solver& solver, const Estimation& parent, Samples samples);

  /// Fits each sample under each prior, and calls done() for each fit, in any order.
  void operator()(const std::vector<LogPrior>& priors, const Done& done);

 private:
  Refit alone(std::size_t number, const LogPrior& prior);
  Refit from_lanes(std::size_t number, SampleSolution found) const;
  double held_out(const Sample& sample, const std::vector<double>& theta) const;

  Solver& solver_;
  const Estimation& parent_;
  Problem problem_;
  Samples samples_;
  std::unique_ptr<SampleFitter> together_;
  /// Where each fold's last fit alone ended.
  std::map<std::size_t, std::vector<double>> starts_;
};

}  // namespace kccd::detail
