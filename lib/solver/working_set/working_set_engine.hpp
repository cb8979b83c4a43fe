#pragma once

#include "solver/quasi_newton/newton.hpp"
#include "solver/working_set/working_set.hpp"

namespace kccd::detail {

/// Newton's engine for wide data, most of whose columns a Laplace prior holds at zero. It fits
/// those that pass a screen, and then checks the conditions of an optimum over all.
class WorkingSetEngine final : public NewtonEngine {
 public:
  WorkingSetEngine(Likelihood& likelihood, Narrower narrower)
      : NewtonEngine(likelihood), narrower_(std::move(narrower)) {}

  void set_weights(const Weights& /*weights*/) override { working_set_.reset(); }
  bool follows_path(const Problem& problem) const override;
  Solution maximize(const Problem& problem, std::vector<double> start,
                    std::optional<Curvature>& curvature) override;
  std::optional<std::vector<double>> variances(const Problem& problem,
                                               const std::vector<double>& theta,
                                               const std::optional<Curvature>& curvature) override;
  void sharpen(const Problem& problem, const std::vector<double>& theta,
               std::optional<Curvature>& curvature) override;
  std::unique_ptr<SampleFitter> sample_fitter(const Problem& problem,
                                              const std::vector<double>& theta,
                                              const Curvature& curvature,
                                              const Samples& samples) override;

 private:
  void fit_intercept(const Problem& problem, std::vector<double>& start);
  Solution finish_on_all(Problem problem, Solution so_far, Score score,
                         std::optional<Curvature>& curvature);

  Narrower narrower_;
  /// It serves the next fit too, if that needs no other columns.
  std::unique_ptr<WorkingSet> working_set_;
};

}  // namespace kccd::detail
