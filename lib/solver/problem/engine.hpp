#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "likelihood/curvature.hpp"
#include "likelihood/likelihood.hpp"
#include "solver/problem/problem.hpp"

namespace kccd::detail {

/// Folds or replicates. Any thread may draw one, and gets the same each time.
struct Samples {
  std::size_t count = 0;
  std::function<Sample(std::size_t)> draw;
  /// Folds count no subject twice, and are fitted for the likelihood of those that they leave out.
  bool hold_out = false;
};

struct SampleSolution {
  /// Not `converged` where the sample needs a fit of its own.
  Solution solution;
  double held_out = 0;
  /// The covariates whose estimate is minus infinity. With any, `held_out` is not the fold's score.
  std::vector<std::uint32_t> vanished = {};
};

/// Fits several samples of the subjects at once.
class SampleFitter {
 public:
  using Done = std::function<void(std::size_t sample, std::size_t prior, SampleSolution)>;

  virtual ~SampleFitter() = default;
  /// Calls done() at most once for each sample under each prior, in any order. The others need fits
  /// of their own.
  virtual void fit(const std::vector<LogPrior>& priors, const Done& done) = 0;
};

/// A way to get near the optimum. Solver checks what it returns.
class Maximizer {
 public:
  virtual ~Maximizer() = default;

  virtual void set_weights(const Weights& weights) = 0;
  /// An engine that certifies its result leaves the curvature that it did so with.
  virtual Solution maximize(const Problem& problem, std::vector<double> start,
                            std::optional<Curvature>& curvature) = 0;
  virtual bool in_double() const = 0;
};

}  // namespace kccd::detail
