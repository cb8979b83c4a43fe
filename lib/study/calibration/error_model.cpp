#include "study/calibration/error_model.hpp"

#include <algorithm>

#include "numerics/normal.hpp"

namespace kccd::detail {

ErrorModel fit_error_model(const std::vector<RawEstimate>& controls, const EmpiricalNull& null) {
  const Objective likelihood = [&](const std::vector<double>& at, std::vector<double>& gradient) {
    std::fill(gradient.begin(), gradient.end(), 0);
    double sum = 0;
    for (const RawEstimate& control : controls) {
      const double truth = control.true_log_rr.value_or(0);
      const double residual = control.estimate - at[0] - at[1] * truth;
      const double sd = at[2] + at[3] * std::abs(truth);
      const double variance = sd * sd + control.se * control.se;
      const double by_mean = residual / variance;
      const double by_sd = sd * (by_mean * by_mean - 1 / variance);
      sum += normal_log_density(residual, variance);
      gradient[0] += by_mean;
      gradient[1] += by_mean * truth;
      gradient[2] += by_sd;
      gradient[3] += by_sd * std::abs(truth);
    }
    return sum;
  };
  // An sd that changes its sign among the controls makes local maxima.
  const double sd = null.posterior_sd;
  Summit best{{}, -HUGE_VAL};
  for (const double slope : {0.0, 1.0, -1.0, -3.0}) {
    Summit found = ascend(likelihood, {null.mean, 1, sd, slope * sd},
                          sd * sd / static_cast<double>(controls.size()), 1e-12);
    if (best.point.empty() || found.value > best.value + 1e-6) best = std::move(found);
  }
  const std::vector<double>& at = best.point;
  const double sign = at[2] < 0 ? -1 : 1;
  return {at[0], at[1], sign * at[2], sign * at[3], best.value};
}

double true_effect_at(const ErrorModel& model, double estimate, double se, double z) {
  const double centre = (estimate - model.mean_intercept) / model.mean_slope;
  if (z == 0) return centre;
  const double side = z > 0 ? -1 : 1;
  const auto excess = [&](double distance) {
    const double sd = model.sd_intercept + model.sd_slope * std::abs(centre + side * distance);
    return model.mean_slope * distance / std::hypot(sd, se) - std::abs(z);
  };
  for (double near = 0, far = se; far < 1e6 * (1 + se); near = far, far *= 1.5)
    if (excess(far) >= 0) return centre + side * find_root(excess, near, far);
  return side * HUGE_VAL;
}

}  // namespace kccd::detail
