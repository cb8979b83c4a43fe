#pragma once

#include "solver/quasi_newton/newton.hpp"
#include "solver/quasi_newton/quasi_newton_state.hpp"

namespace kccd::detail {

/// Decides when a fit measures the curvature, how much of it, and in which precision.
class CurvaturePolicy {
 public:
  CurvaturePolicy(Likelihood& likelihood, const Problem& problem);

  /// Gives `ascent` the curvature for its next step.
  void after_pass(QuasiNewtonState& ascent, bool moved);
  /// Whether its curvature and precision certify a short step. If not, they are renewed.
  bool confirm(const QuasiNewtonState& ascent);
  bool exhausted() const;

 private:
  bool guess(QuasiNewtonState& ascent);
  void measure(QuasiNewtonState& ascent, bool sample);
  const Blocks& blocks();
  double distance(const QuasiNewtonState& ascent) const;
  bool needs_double(const QuasiNewtonState& ascent) const;

  Likelihood& likelihood_;
  const Problem& problem_;
  /// Whether it measures the whole Hessian, as far as its size allows, or only small blocks.
  bool wide_;
  Blocks blocks_;
  int passes_ = 0;
  /// Passes since the last measurement.
  int age_ = 0;
  bool overdue_ = false;
  bool guessed_ = false;
};

}  // namespace kccd::detail
