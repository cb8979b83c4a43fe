#pragma once

#include <optional>

#include "solver/problem/certificate.hpp"
#include "solver/problem/engine.hpp"

namespace kccd::detail {

/// The tiled engine's fit. `curvature` may bring a model from a nearby fit, and takes the last one,
/// which holds at a result that is `converged`. It gives up early where exact steps can take over.
/// `at_start` saves the first pass.
Solution maximize_newton(Likelihood& likelihood, const Problem& problem, std::vector<double> start,
                         std::optional<Curvature>& curvature, std::optional<Score> at_start = {});

class NewtonEngine : public Maximizer {
 public:
  explicit NewtonEngine(Likelihood& likelihood) : likelihood_(likelihood) {}

  void set_weights(const Weights& /*weights*/) override {}
  bool in_double() const override { return likelihood_.in_double(); }

  Solution maximize(const Problem& problem, std::vector<double> start,
                    std::optional<Curvature>& curvature) override {
    return maximize_newton(likelihood_, problem, std::move(start), curvature);
  }

  /// Whether a fit costs the more the larger its variance, and is best reached from smaller ones.
  virtual bool follows_path(const Problem& /*problem*/) const { return false; }
  /// Solution::variance for the fit that has just converged, where there is a quicker way to it
  /// than the whole Hessian.
  virtual std::optional<std::vector<double>> variances(
      const Problem& /*problem*/, const std::vector<double>& /*theta*/,
      const std::optional<Curvature>& /*curvature*/) {
    return std::nullopt;
  }
  /// These are Solver's.
  virtual void sharpen(const Problem& problem, const std::vector<double>& theta,
                       std::optional<Curvature>& curvature);
  virtual std::unique_ptr<SampleFitter> sample_fitter(const Problem& problem,
                                                      const std::vector<double>& theta,
                                                      const Curvature& curvature,
                                                      const Samples& samples);

 protected:
  Likelihood& likelihood() const { return likelihood_; }

 private:
  Likelihood& likelihood_;
};

}  // namespace kccd::detail
