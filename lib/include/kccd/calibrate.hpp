#pragma once

// Empirical calibration: Schuemie et al. (2014, 2018). Estimates and limits are logs.

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "kccd/result.hpp"

namespace kccd {

/// A row without a finite estimate and a positive, finite `se` is neither used nor calibrated.
struct RawEstimate {
  std::string name;
  double estimate = 0;
  double se = 0;
  /// Zero for a negative control, and absent for what is no control.
  std::optional<double> true_log_rr = {};
};

/// The normal distribution of systematic error that the negative controls show.
struct EmpiricalNull {
  std::size_t controls = 0;
  double mean = 0;
  double sd = 0;
  double log_likelihood = 0;
  /// The expected absolute systematic error.
  double ease = 0;
  /// Medians and 95% limits of the posterior, which allow for the number of controls.
  double posterior_mean = 0;
  double posterior_sd = 0;
  double posterior_ease = 0;
  Interval ease_limits;
};

/// At a true effect t, estimates have the mean `mean_intercept + mean_slope * t`, and systematic
/// error has the standard deviation `sd_intercept + sd_slope * |t|`.
struct ErrorModel {
  double mean_intercept = 0;
  double mean_slope = 0;
  double sd_intercept = 0;
  double sd_slope = 0;
  double log_likelihood = 0;
};

struct CalibratedRow {
  RawEstimate raw;
  /// Two-sided, before calibration. NaN where the row is not calibrated.
  double p_value = 0;
  std::optional<Calibrated> by_null = {};
  /// By the error model, if there is one.
  std::optional<double> model_estimate = {};
  std::optional<Interval> model_limits = {};
};

struct Calibration {
  EmpiricalNull null;
  /// Where there are positive controls too.
  std::optional<ErrorModel> model;
  /// In the order of the input.
  std::vector<CalibratedRow> rows;
  std::vector<std::string> warnings;
  /// In a study: the window, or the covariate, that this null is for.
  std::string applies_to;
};

/// Throws InputError with fewer than five usable negative controls.
Calibration calibrate(std::vector<RawEstimate> rows);

/// Reads a table `estimate,se,true_log_rr`. Rows are named by its column `row`, or numbered from 1.
std::vector<RawEstimate> read_raw_estimates(const std::string& path,
                                            const std::string& encoding = "");

/// Writes the files of `kccd calibrate`. It refuses to replace one of the `inputs`.
void write_calibration(const Calibration& calibration, const std::string& directory,
                       const std::vector<std::string>& inputs = {});

}  // namespace kccd
