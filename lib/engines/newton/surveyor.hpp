#pragma once

#include "engines/newton/ascent.hpp"
#include "engines/newton/newton.hpp"

namespace kccd::detail {

/// Decides when a fit measures the curvature, how much of it, and in which precision.
class Surveyor {
 public:
  Surveyor(Likelihood& likelihood, const Problem& problem);

  /// Gives `ascent` the curvature for its next step.
  void after_pass(Ascent& ascent, bool moved);
  /// Whether its curvature and precision certify a short step. If not, they are renewed.
  bool confirm(const Ascent& ascent);
  bool exhausted() const;

 private:
  bool guess(Ascent& ascent);
  void measure(Ascent& ascent, bool sample);
  const Blocks& blocks();
  double distance(const Ascent& ascent) const;
  bool needs_double(const Ascent& ascent) const;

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
