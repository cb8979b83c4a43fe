#pragma once

#include <optional>

#include "engines/ccd/ccd.hpp"
#include "engines/newton/newton.hpp"
#include "inference/identification.hpp"

namespace kccd::detail {

/// A solution, and what each of its numbers is worth.
struct Estimation {
  /// With the constant and aliased covariates fixed at zero.
  Problem problem;
  Solution solution;
  std::vector<Status> status;
  /// Empty where every covariate is penalized.
  Uncertainty uncertainty;
  /// The tiled engine's last model, for fits nearby.
  std::optional<Curvature> curvature;
  std::vector<std::string> warnings;

  bool finished() const { return solution.verdict != Verdict::failed; }
  bool has(Status wanted) const { return std::count(status.begin(), status.end(), wanted) > 0; }
  /// theta[j] as it is reported: NaN or infinite where the status says so.
  double estimate(std::size_t j) const;
};

/// Fits with the chosen engine, and finds out which estimates do not exist.
class Estimator {
 public:
  Estimator(const EraTable& table, const FitOptions& options, const Execution& execution,
            const Reporter& reporter);

  void set_weights(Weights weights);
  const Weights& weights() const { return weights_; }
  Estimation estimate(const Problem& problem, std::vector<double> start);
  /// Measures the curvature of a fit anew at its optimum, before many fits start from there.
  void sharpen(Estimation& fit);
  double log_likelihood(const std::vector<double>& theta);

  Engine engine() const { return engine_; }
  Likelihood& likelihood() { return likelihood_; }
  bool in_double() const {
    return engine_ == Engine::tiled ? likelihood_.in_double() : descent_ && descent_->in_double();
  }

 private:
  CoordinateDescent& descent();
  Solution maximize(Estimation& estimation, std::vector<double> start, int max_iterations);
  bool find_infinite(Estimation& estimation, const Screening& screening);

  const EraTable& table_;
  Execution execution_;
  Engine engine_;
  Precision precision_;
  const Reporter& reporter_;
  Weights weights_;
  Likelihood likelihood_;
  std::optional<CoordinateDescent> descent_;
};

}  // namespace kccd::detail
