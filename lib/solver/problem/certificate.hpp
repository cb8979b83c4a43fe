#pragma once

// What makes a fit `converged`, whichever engine made it, and for folds, replicates and the points
// of a profile alike: the step to the maximum of the prior plus a quadratic model is within the
// tolerance, and the model's curvature holds at that point. Curvature is either measured there, or
// carried from a measurement nearby.

#include <optional>

#include "likelihood/likelihood.hpp"
#include "solver/problem/problem.hpp"

namespace kccd::detail {

/// Whether the whole Hessian takes about a millisecond or less. Then no corner is cut for speed.
bool cheap_to_check(const Store& store);

/// For the whole Hessian, measured where `step` starts. `spread` is what the step does to the log
/// rate ratios of the eras.
bool measured_step_suffices(const Problem& problem, const std::vector<double>& theta,
                            const std::vector<double>& step, double spread);

/// Whether carried curvature holds at theta, for the subjects that it was measured on.
bool holds_at(const Curvature& curvature, const Problem& problem, const std::vector<double>& theta);

/// In units of the tolerance: what the ends of all folds' fits may leave open of their score.
constexpr double kScoreChange = 600;

/// Stands for minus infinity: beside the others, eras with such a log rate ratio count for nothing.
constexpr double kVanishing = -30;

/// Whether it holds for a sample of them. It does not if the sample lacks the few subjects on whom
/// some direction rests, such as those in whom two drugs differ, or one with an outlying dose.
class Influence {
 public:
  /// `for_score` is for folds. A prior holds indicators that go together, and how it shares their
  /// effect among them does little to a score.
  Influence(Likelihood& likelihood, const Problem& problem, const Curvature& curvature,
            bool for_score = false);

  /// `vanished` are indicators without a prior, and without an exposed event in the sample. If it
  /// holds, just those have infinite estimates, and curvature holds for the others in that limit.
  bool holds_for(const Sample& sample, const LogPrior& prior,
                 const std::vector<std::uint32_t>& vanished) const;

 private:
  /// What the sample keeps of the information, beyond the least that it must.
  std::optional<std::vector<double>> margin_of(const Sample& sample) const;
  std::vector<double> margin_in_limit(const Sample& sample,
                                      const std::vector<std::uint32_t>& vanished) const;

  Likelihood& likelihood_;
  std::vector<double> theta_;
  /// The information of the covariates that need watching, unless they are too many.
  std::optional<Information> information_;
  /// The weights of the subjects that have any of those, and zero for the others.
  Weights exposed_;
  std::unique_ptr<ExactLikelihood> of_exposed_;
  /// The subjects with much of it in some direction.
  std::vector<std::size_t> influential_;
};

}  // namespace kccd::detail
