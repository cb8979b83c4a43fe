#pragma once

#include "runtime/reporter.hpp"
#include "runtime/runtime.hpp"
#include "solver/quasi_newton/newton.hpp"

namespace kccd::detail {

/// Finds the posterior mode on one store with the chosen engine. A result is `converged` only once
/// it has its certificate. Each problem must have a finite optimum, and no aliased covariate.
class Solver {
 public:
  Solver(const Store& store, const FitOptions& options, const Execution& execution,
         const Reporter& reporter);
  /// The same engine and weights, on another store of the same subjects.
  Solver(const Solver& like, std::unique_ptr<const Store> store);

  void set_weights(const Weights& weights);

  /// `with_variances` asks for Solution::variance, which mostly costs the whole Hessian.
  Solution solve(const Problem& problem, std::vector<double> start,
                 std::optional<Curvature>& curvature, bool with_variances);
  /// From a start near the optimum, by tiled passes in double precision whatever the engine: for
  /// work that rests on differences of the likelihood.
  Solution refine(const Problem& problem, std::vector<double> start,
                  std::optional<Curvature>& curvature);
  /// Measures curvature anew at theta, and more closely: for limits, and for many fits nearby.
  void sharpen(const Problem& problem, const std::vector<double>& theta,
               std::optional<Curvature>& curvature) {
    newton_->sharpen(problem, theta, curvature);
  }
  bool follows_path(const Problem& problem) const { return newton_->follows_path(problem); }
  /// For samples near the fit that ended at `theta`. Null if the engine takes them one by one.
  std::unique_ptr<SampleFitter> sample_fitter(const Problem& problem,
                                              const std::vector<double>& theta,
                                              const Curvature& curvature, const Samples& samples);

  const Store& store() const { return likelihood_->store(); }
  const Weights& weights() const { return likelihood_->weights(); }
  int threads() const { return execution_.threads; }
  bool in_double() const { return descent_ ? descent_->in_double() : newton_->in_double(); }
  Likelihood& likelihood() { return *likelihood_; }
  std::unique_ptr<ExactLikelihood> exact() const { return likelihood_->exact(weights()); }

 private:
  Solution certify(const Problem& problem, Solution solution, std::optional<Curvature>& curvature,
                   bool with_variances);

  std::unique_ptr<const Store> own_store_;
  Engine kind_;
  Precision precision_;
  Execution execution_;
  const Reporter& reporter_;
  std::unique_ptr<Likelihood> likelihood_;
  std::unique_ptr<NewtonEngine> newton_;
  /// Null unless it is the chosen engine.
  std::unique_ptr<Maximizer> descent_;
};

}  // namespace kccd::detail
