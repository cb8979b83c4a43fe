#include "report/files/calibration_files.hpp"

#include <algorithm>

#include "kccd/info.hpp"
#include "numerics/normal.hpp"
#include "report/data_table.hpp"
#include "report/figures/panel.hpp"
#include "report/files/folder.hpp"
#include "report/files/summary.hpp"
#include "report/study_parts.hpp"
#include "study/calibration/null.hpp"
#include "study/disclosure/discretion.hpp"
#include "study/words.hpp"

namespace kccd {
namespace detail {
namespace {

std::string cells(std::initializer_list<double> numbers) {
  std::string csv;
  for (const double number : numbers) csv += ',' + csv_number(number);
  return csv;
}

/// Rate ratio against standard error, with the estimates that each p-value calls significant.
void draw_calibration(Svg& svg, const Calibration& calibration, double left, double top) {
  // Wide enough for nine in ten; the others are drawn at the edge.
  std::vector<double> sizes;
  std::vector<double> errors;
  for (const CalibratedRow& row : calibration.rows)
    if (shapes_null(row.raw))
      sizes.push_back(std::abs(row.raw.estimate)), errors.push_back(row.raw.se);
  const auto most = [](std::vector<double>& values) {
    std::sort(values.begin(), values.end());
    return values.empty() ? 0 : values[values.size() * 9 / 10];
  };
  const EmpiricalNull& null = calibration.null;
  const double highest = errors.empty() ? 1 : std::min(1.3 * most(errors), 3.0);
  double reach =
      std::max(1.3 * most(sizes), std::abs(null.mean) + 2.5 * std::hypot(null.sd, highest / 2));
  for (const CalibratedRow& row : calibration.rows)
    if (row.by_null && row.raw.se <= highest)
      reach = std::max(reach, std::min(1.1 * std::abs(row.raw.estimate), 5.0));
  const Axis x{-reach, reach, left + kPanelLeft, left + kPanelRight};
  const Axis y{0, highest, top + kPanelBottom, top + kPanelTop};
  constexpr int kSteps = 24;
  for (const double side : {-1.0, 1.0}) {
    Svg::Points region = {{x(side * reach), y.to}, {x(side * reach), y.from}};
    for (int k = 0; k <= kSteps; ++k) {
      const double se = highest * k / kSteps;
      region.emplace_back(x(null.mean + side * kZ95 * std::hypot(null.sd, se)), y(se));
    }
    svg.area(region, Svg::kTint);
  }
  draw_frame(svg, calibration.applies_to.empty() ? "Calibration" : calibration.applies_to, x,
             ratio_ticks(x), "Rate ratio", y, round_ticks(y), "Standard error of its log");
  const double last = std::min(highest, reach / kZ95);
  svg.path({{x(-kZ95 * last), y(last)}, {x(0), y(0)}, {x(kZ95 * last), y(last)}}, Svg::kInk, 1);
  for (const bool negative : {true, false})
    for (const CalibratedRow& row : calibration.rows) {
      if (!row.by_null || (row.raw.true_log_rr == 0.0) != negative) continue;
      svg.begin_group(text("{}: {}", row.raw.name, rate_ratio(row.raw.estimate)));
      svg.dot(x(row.raw.estimate), y(row.raw.se), row.raw.true_log_rr ? 2.6 : 3.6,
              negative              ? Svg::kInk
              : row.raw.true_log_rr ? Svg::kMuted
                                    : Svg::kAccent);
      svg.end_group();
    }
}

}  // namespace

std::vector<std::pair<const char*, double>> null_quantities(const Calibration& calibration) {
  const EmpiricalNull& null = calibration.null;
  std::vector<std::pair<const char*, double>> all = {
      {"controls_used", static_cast<double>(null.controls)},
      {"mean", null.mean},
      {"sd", null.sd},
      {"log_likelihood", null.log_likelihood},
      {"ease", null.ease},
      {"mcmc_mean", null.posterior_mean},
      {"mcmc_sd", null.posterior_sd},
      {"mcmc_ease", null.posterior_ease},
      {"mcmc_ease_lower", null.ease_limits.lower},
      {"mcmc_ease_upper", null.ease_limits.upper}};
  if (const std::optional<ErrorModel>& model = calibration.model)
    all.insert(all.end(), {{"model_mean_intercept", model->mean_intercept},
                           {"model_mean_slope", model->mean_slope},
                           {"model_sd_intercept", model->sd_intercept},
                           {"model_sd_slope", model->sd_slope},
                           {"model_log_likelihood", model->log_likelihood}});
  return all;
}

std::string null_csv(const std::vector<Calibration>& calibrations, bool of_study) {
  std::string csv = text("quantity,value{}\n", of_study ? ",applies_to" : "");
  for (const Calibration& calibration : calibrations)
    for (const auto& [quantity, value] : null_quantities(calibration))
      csv += text("{},{}{}\n", quantity, csv_number(value),
                  of_study ? ',' + csv_text(calibration.applies_to) : "");
  return csv;
}

std::string calibrated_csv(const std::vector<Calibration>& calibrations, bool of_study) {
  const bool modelled = calibrations[0].model.has_value();
  std::string csv = text(
      "row,p,calibrated_p,calibrated_p_upper,mcmc_p,estimate,lower,upper{}{},predictive_lower,"
      "predictive_upper,predictive_p\n",
      modelled ? ",model_estimate,model_lower,model_upper" : "",
      of_study ? ",raw_estimate,raw_se,true_log_rr,applies_to" : "");
  for (const Calibration& calibration : calibrations)
    for (const CalibratedRow& row : calibration.rows) {
      const Calibrated by = row.by_null.value_or(kNotCalibrated);
      const Interval limits = row.model_limits.value_or(Interval{NAN, NAN});
      csv += csv_text(row.raw.name) + cells({row.p_value, by.p_value, by.p_upper, by.posterior_p,
                                             by.estimate, by.limits.lower, by.limits.upper});
      if (modelled) csv += cells({row.model_estimate.value_or(NAN), limits.lower, limits.upper});
      if (of_study)
        csv += cells({row.raw.estimate, row.raw.se, row.raw.true_log_rr.value_or(NAN)}) + ',' +
               csv_text(calibration.applies_to);
      csv +=
          cells({by.predictive_limits.lower, by.predictive_limits.upper, by.predictive_p}) + '\n';
    }
  return csv;
}

std::string calibration_svg(const std::vector<Calibration>& calibrations) {
  const std::size_t lines = (calibrations.size() + 1) / 2;
  const double height = kPanelHeight * static_cast<double>(lines);
  Svg svg(kPanelWidth * (calibrations.size() > 1 ? 2 : 1), height + 64,
          "Negative controls, and the estimates that they calibrate");
  for (std::size_t k = 0; k < calibrations.size(); ++k) {
    const std::size_t line = k / 2;
    draw_calibration(svg, calibrations[k], k % 2 == 0 ? 0 : kPanelWidth,
                     kPanelHeight * static_cast<double>(line));
  }
  svg.label(4, height + 14,
            text("Dark dots are negative controls, {}and red ones the others.",
                 calibrations[0].model ? "grey positive, " : ""),
            "start");
  svg.label(4, height + 32, "Below the lines, p is under 0.05.", "start");
  svg.label(4, height + 50, "In the shade, it is so after calibration.", "start");
  return svg.finish();
}

std::string calibration_html(const Findings& findings) {
  const std::vector<Calibration>& calibrations = findings.result.calibrations;
  if (calibrations.empty()) return "";
  std::string preface =
      note(
          "The negative controls should have a rate ratio of 1. How far they miss it, beyond "
          "chance, is taken as the systematic error of these estimates too (Schuemie et al. 2014). "
          "Calibration starts from estimates without a prior, and its limits allow for the number "
          "of controls.") +
      "<figure>" + calibration_svg(calibrations) +
      "</figure>\n"
      "<table class=\"plain\"><thead><tr><th>Null for</th><th class=\"number\">Controls</th><th "
      "class=\"number\">Their typical rate ratio</th><th class=\"number\">SD of its log</th><th "
      "class=\"number\">Expected systematic error</th></tr></thead><tbody>\n";
  for (const Calibration& one : calibrations)
    preface +=
        text("<tr>{}{}{}{}{}</tr>\n", text_cell(one.applies_to),
             figure_cell(with_commas(one.null.controls)), figure_cell(rate_ratio(one.null.mean)),
             figure_cell(text("{:.3f}", one.null.sd)),
             figure_cell(text("{:.3f} ({:.3f} – {:.3f})", one.null.posterior_ease,
                              one.null.ease_limits.lower, one.null.ease_limits.upper)));
  const std::vector<NamedEffect> rows = effects_in_question(findings, true);
  return data_table("Calibration", preface + "</tbody></table>\n<br>",
                    {{"Drug and window"},
                     {"Rate ratio", true},
                     {"95% limits", true},
                     {"Calibrated rate ratio", true},
                     {"95% limits", true},
                     {"Calibrated p", true}},
                    rows.size(), [&](std::size_t k) {
                      const Estimate& row = *rows[k].row;
                      const Calibrated by = row.calibrated.value_or(kNotCalibrated);
                      return text_cell(rows[k].name) + ratio_cell(row.estimate) +
                             interval_cell(row.limits) + ratio_cell(by.estimate) +
                             interval_cell(by.limits) +
                             number_cell(by.p_value, p_value(by.p_value));
                    });
}

}  // namespace detail

void write_calibration(const Calibration& calibration, const std::string& directory,
                       const std::vector<std::string>& inputs) {
  using namespace detail;
  PublicNames names;
  for (const CalibratedRow& row : calibration.rows) names.add(row.raw.name);
  Json summary = {{"format_version", kFormatVersion},
                  {"version", version()},
                  {"rows", calibration.rows.size()},
                  {"warnings", Json::array()}};
  for (const std::string& warning : calibration.warnings)
    summary["warnings"].push_back(discreet(warning, names));
  const std::vector<Document> documents = {
      {kCalibrationFile, [&] { return json_text(summary); }},
      {"calibrated.csv", [&] { return calibrated_csv({calibration}, false); }},
      {"null.csv", [&] { return null_csv({calibration}, false); }},
      {"calibration.svg", [&] { return calibration_svg({calibration}); }}};
  Reporter unheard;
  OutputFolder(directory, inputs).write({{"", documents}}, 1, unheard);
}

}  // namespace kccd
