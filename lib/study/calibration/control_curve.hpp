#pragma once

#include "kccd/calibrate.hpp"

namespace kccd::detail {

/// A log-likelihood, and its first two derivatives.
struct Tangent {
  double value = 0;
  double slope = 0;
  double bend = 0;
};

/// A negative control's likelihood, along its log rate ratio.
class ControlCurve {
 public:
  /// The Normal one of its estimate.
  explicit ControlCurve(const RawEstimate& row) : centre_(row.estimate), se_(row.se) {}
  /// That of a binomial count, which holds with few exposed events or none. `takers_events` is
  /// about how many events its exposed subjects have in all. Nothing if the row tells nothing.
  static std::optional<ControlCurve> of_counts(const Estimate& row, double takers_events);

  /// Near its top, or its shoulder if it has none, and about how wide it is there.
  double centre() const { return centre_; }
  double se() const { return se_; }
  /// Its exposed events, if it is of counts.
  double events() const { return events_; }

  /// With systematic error of this mean and standard deviation integrated out, along the mean.
  Tangent given(double mean, double sd) const;

 private:
  ControlCurve(double events, double trials, double log_odds);
  Tangent at(double effect) const;

  double centre_;
  double se_;
  /// Zero trials stand for the Normal likelihood. The odds are those of no effect.
  double events_ = 0;
  double trials_ = 0;
  double log_odds_ = 0;
};

}  // namespace kccd::detail
