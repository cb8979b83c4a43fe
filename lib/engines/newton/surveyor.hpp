#pragma once

#include "engines/newton/ascent.hpp"
#include "engines/newton/newton.hpp"

namespace kccd::detail {

/// Decides when a fit measures the curvature, how much of it, and in which precision.
class Surveyor {
 public:
  Surveyor(Likelihood& likelihood, const Problem& problem, Effort effort);

  /// Gives `ascent` the curvature for its next step.
  void after_pass(Ascent& ascent, bool moved);
  /// Whether a verdict other than `running` stands. If not, the fit goes on with more care.
  bool confirm(Ascent& ascent, Verdict verdict);
  bool exhausted() const;

 private:
  void raise(Effort effort);
  bool guess(Ascent& ascent);
  double survey(Ascent& ascent, std::size_t stride);
  void measure(Ascent& ascent, bool sample);
  std::size_t sampling_stride() const;
  double distance(const std::vector<double>& theta) const;
  bool suspect(const std::vector<double>& theta) const;
  bool needs_double(const Ascent& ascent) const;

  Likelihood& likelihood_;
  const Problem& problem_;
  Effort effort_ = Effort::clusters;
  Blocks blocks_;
  std::vector<double> measured_at_;
  /// Passes since the last measurement, and since the effort last rose.
  int age_ = 0;
  int passes_at_effort_ = 0;
  bool overdue_ = false;
  bool guessed_ = false;
};

}  // namespace kccd::detail
