#pragma once

#include <memory>

#include "likelihood/likelihood.hpp"
#include "solver/problem/problem.hpp"

namespace kccd::detail {

/// Half the fits of a pass, so that two threads have work.
constexpr std::size_t kFoldsInStep = 8;

/// A point of a fold, and its score there.
struct ScoredPoint {
  std::vector<double> theta;
  LaneScore score;
};

struct LaneStep {
  std::vector<double> trial;
  /// The root of s'Hs under the model, and whether `trial` is all of that step.
  double norm = 0;
  bool whole = false;
  /// The largest log ratio that one covariate's part of `trial` makes.
  double length = 0;
  /// Whether one covariate alone could gain much more than the model promises, which is then wrong.
  bool falls_short = false;
};

/// Proximal quasi-Newton steps for up to kFoldsInStep fits without groups, with each fit in a lane
/// of the host's vectors. Quadratic takes one fit at a time, which for thousands of moving
/// covariates costs many times the pass.
class FoldSteps {
 public:
  virtual ~FoldSteps() = default;

  /// A step from each point, cut to a log ratio of at most its `reach`.
  virtual std::vector<LaneStep> propose(const std::vector<const ScoredPoint*>& points,
                                        const std::vector<double>& reach) = 0;
  /// The BFGS update from the gradients at those trials. One that is not finite teaches nothing.
  virtual void learn(const std::vector<const Score*>& at_trials) = 0;
};

/// The priors differ in their variances alone. The curvature is scaled by the expected counts at
/// the first points, and must outlive the result, as must the problem.
std::unique_ptr<FoldSteps> make_fold_steps(const Problem& problem,
                                           const std::vector<double>& variances,
                                           const Curvature& curvature);

}  // namespace kccd::detail
