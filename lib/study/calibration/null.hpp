#pragma once

#include "study/calibration/control_curve.hpp"

namespace kccd::detail {

/// As OHDSI asks.
constexpr std::size_t kLeastControls = 5;

bool is_usable(const RawEstimate& row);
/// Whether it is a usable negative control, and not so extreme that it says nothing of the others.
bool shapes_null(const RawEstimate& row);

/// As kccd::calibrate(), with these likelihoods for the null in place of the rows' own.
Calibration calibrate_on(std::vector<RawEstimate> rows, std::vector<ControlCurve> curves);

/// Fits the systematic error N(mean, sd^2) to negative controls, by maximum likelihood and as a
/// posterior. The prior is flat in the mean, and Gamma(1e-4, 1e-4) in 1 / sd^2.
class NullFit {
 public:
  explicit NullFit(std::vector<ControlCurve> controls);

  const EmpiricalNull& null() const { return null_; }
  Calibrated calibrate(double estimate, double se) const;

 private:
  /// Given the sd, the mean's likelihood and posterior are taken to be normal.
  struct GivenSd {
    double sd = 0;
    double mean = 0;
    double se_of_mean = 0;
    double log_likelihood = 0;
    /// Its share of the posterior, as a node of the quadrature.
    double weight = 0;
    /// Its share under a half-Cauchy prior on the sd, which does not pull that toward zero.
    double cautious_weight = 0;
  };

  GivenSd given(double sd) const;
  void lay_nodes(double widest);
  /// The chance that a new estimate with this error exceeds its truth by less than `excess`.
  double chance_below(double excess, double se) const;
  void summarize_posterior(double widest);
  /// The posterior probability that the mean is within reach(node) of `centre`.
  template <class Reach>
  double chance_within(double centre, const Reach& reach) const;

  std::vector<ControlCurve> controls_;
  /// Evenly spaced in ln(sd).
  std::vector<GivenSd> nodes_;
  EmpiricalNull null_;
};

}  // namespace kccd::detail
