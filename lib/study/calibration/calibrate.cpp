#include "kccd/calibrate.hpp"

#include <algorithm>

#include "io/values/spelling.hpp"
#include "numerics/normal.hpp"
#include "runtime/format.hpp"
#include "study/calibration/error_model.hpp"
#include "study/calibration/null.hpp"

namespace kccd {
namespace detail {
namespace {

void doubt_rows(const std::vector<RawEstimate>& rows, std::vector<std::string>& warnings) {
  std::vector<std::string> unusable;
  std::vector<std::string> extreme;
  for (const RawEstimate& row : rows) {
    if (row.se < 0) refuse("row {}: the se is negative", quote(row.name));
    if (!(std::abs(row.true_log_rr.value_or(0)) < 1e100))
      refuse("row {}: true_log_rr is not finite", quote(row.name));
    if (!is_usable(row)) {
      unusable.push_back(row.name);
    } else if (row.true_log_rr == 0.0 && !shapes_null(row)) {
      extreme.push_back(row.name);
    }
  }
  if (!unusable.empty())
    warnings.push_back(
        text("rows without a finite estimate and standard error are not calibrated, and are no "
             "controls: {}",
             quote_some(unusable)));
  if (!extreme.empty())
    warnings.push_back(
        text("negative controls with a rate ratio over 100 or under 0.01 are left out of the "
             "null: {}",
             quote_some(extreme)));
}

/// A row of sums under a spreadsheet has a true_log_rr of 0 where all the controls do.
void take_out_totals(std::vector<RawEstimate>& rows, std::vector<std::string>& warnings) {
  const auto adds_up = [&](double RawEstimate::*part) {
    double rest = rows.back().*part;
    double size = 0;
    for (std::size_t k = 0; k + 1 < rows.size(); ++k)
      if (is_usable(rows[k])) rest -= rows[k].*part, size += std::abs(rows[k].*part);
    return std::abs(rest) <= 0.005 * size;
  };
  if (rows.size() > kLeastControls && adds_up(&RawEstimate::estimate) &&
      adds_up(&RawEstimate::se)) {
    warnings.push_back(
        text("row {} holds the sums of the others, and is left out", quote(rows.back().name)));
    rows.pop_back();
  }
  const auto is_labelled = [&](const RawEstimate& row) {
    if (is_total(row.name))
      warnings.push_back(text("row {} is a row of totals, and is left out", quote(row.name)));
    return is_total(row.name);
  };
  rows.erase(std::remove_if(rows.begin(), rows.end(), is_labelled), rows.end());
}

}  // namespace

Calibration calibrate_on(std::vector<RawEstimate> rows, std::vector<ControlCurve> curves) {
  Calibration made;
  std::vector<RawEstimate> controls;
  std::size_t positives = 0;
  for (const RawEstimate& row : rows) {
    if (!row.true_log_rr || !is_usable(row)) continue;
    controls.push_back(row);
    positives += row.true_log_rr != 0.0 ? 1 : 0;
  }
  const NullFit fit(std::move(curves));
  made.null = fit.null();
  if (positives > 0) made.model = fit_error_model(controls, made.null);
  if (positives > 0 && positives < kLeastControls)
    made.warnings.push_back(text("the error model rests on only {}, so its limits are too narrow",
                                 counted(positives, "positive control")));
  const bool rises = made.model && made.model->mean_slope > 0;
  if (made.model && !rises)
    made.warnings.emplace_back(
        "the controls' estimates do not rise with their true effects, so the error model gives no "
        "estimates");

  for (RawEstimate& raw : rows) {
    CalibratedRow& row = made.rows.emplace_back(CalibratedRow{std::move(raw), NAN});
    if (!is_usable(row.raw)) continue;
    const double estimate = row.raw.estimate;
    const double se = row.raw.se;
    row.p_value = two_sided_p(estimate / se);
    row.by_null = fit.calibrate(estimate, se);
    if (!made.model || !rises) continue;
    row.model_estimate = true_effect_at(*made.model, estimate, se, 0);
    row.model_limits = {true_effect_at(*made.model, estimate, se, kZ95),
                        true_effect_at(*made.model, estimate, se, -kZ95)};
  }
  return made;
}

}  // namespace detail

Calibration calibrate(std::vector<RawEstimate> rows) {
  using namespace detail;
  std::vector<std::string> warnings;
  take_out_totals(rows, warnings);
  doubt_rows(rows, warnings);
  std::vector<ControlCurve> curves;
  for (const RawEstimate& row : rows)
    if (shapes_null(row)) curves.emplace_back(row);
  if (curves.size() < kLeastControls)
    refuse(
        "calibration needs {} negative controls, with a true_log_rr of 0, a standard error and a "
        "rate ratio between 0.01 and 100; there are {}",
        kLeastControls, curves.size());
  Calibration made = calibrate_on(std::move(rows), std::move(curves));
  made.warnings.insert(made.warnings.begin(), warnings.begin(), warnings.end());
  return made;
}

}  // namespace kccd
