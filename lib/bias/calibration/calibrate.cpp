#include "kccd/calibrate.hpp"

#include <algorithm>

#include "bias/calibration/error_model.hpp"
#include "bias/calibration/null.hpp"
#include "bias/numerics/normal.hpp"
#include "runtime/format.hpp"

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

}  // namespace
}  // namespace detail

Calibration calibrate(std::vector<RawEstimate> rows) {
  using namespace detail;
  Calibration made;
  doubt_rows(rows, made.warnings);
  std::vector<RawEstimate> negatives;
  std::vector<RawEstimate> controls;
  std::size_t positives = 0;
  for (const RawEstimate& row : rows) {
    if (!row.true_log_rr || !is_usable(row)) continue;
    if (shapes_null(row)) negatives.push_back(row);
    controls.push_back(row);
    positives += row.true_log_rr != 0.0 ? 1 : 0;
  }
  if (negatives.size() < kLeastControls)
    refuse(
        "calibration needs {} negative controls, with a true_log_rr of 0, a standard error and a "
        "rate ratio between 0.01 and 100; there are {}",
        kLeastControls, negatives.size());
  const NullFit fit(std::move(negatives));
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

}  // namespace kccd
