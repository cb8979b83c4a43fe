#include <algorithm>
#include <cmath>

#include "report/documents.hpp"
#include "report/wording.hpp"
#include "runtime/format.hpp"
#include "runtime/threads.hpp"

namespace kccd::detail {
namespace {

std::string limits(const std::optional<Interval>& interval) {
  return interval ? "," + csv_number(interval->lower) + "," + csv_number(interval->upper) : ",,";
}

std::string counts(const std::optional<Exposure>& exposed) {
  if (!exposed) return ",,,";
  return text(",{},{},{}", csv_count(exposed->subjects), csv_number(exposed->days, "{:.12g}"),
              csv_count(exposed->events));
}

std::string posterior_cells(const Estimate& row, bool of_all) {
  const std::shared_ptr<const Posterior>& of = row.posterior;
  if (!of) return ",,,,,,,,,";
  return text(",{},{}{},{},{},{},{},{}", csv_number(of->mean), csv_number(of->sd),
              limits(of->limits), csv_number(of->prob_positive), csv_number(of->ess),
              csv_number(of->rhat), csv_number(of->ess_tail),
              csv_number(of_all ? row.overall_fdr : of->fdr));
}

std::string standard_cells(const std::optional<Uncorrected>& of) {
  return of ? text(",{},{}{}", csv_number(of->estimate), csv_number(of->se), limits(of->limits))
            : ",,,,";
}

std::string calibrated_cells(const std::optional<Calibrated>& of) {
  return of ? text(",{}{},{}", csv_number(of->estimate), limits(of->limits),
                   csv_number(of->p_value))
            : ",,,,";
}

/// With all its digits, so that ranks and ties are those that the diagnostics saw.
std::string draw_cell(double draw) {
  const auto shorter = static_cast<float>(draw);
  return shorter == draw ? text(",{}", shorter) : text(",{}", draw);
}

}  // namespace

std::string csv_number(std::optional<double> value, const char* pattern) {
  if (!value || std::isnan(*value)) return "";
  if (std::isinf(*value)) return *value > 0 ? "Inf" : "-Inf";
  return text(pattern, *value + 0.0);
}

std::string csv_count(std::size_t count) { return is_hidden(count) ? "" : std::to_string(count); }

bool looks_like_formula(std::string_view name) {
  const bool formula =
      !name.empty() && std::string_view("=+-@\t\r").find(name[0]) != std::string_view::npos;
  return formula && !(name[0] == '-' && name.size() > 1 &&
                      name.find_first_not_of("0123456789", 1) == std::string::npos);
}

std::string csv_text(std::string name) {
  if (looks_like_formula(name)) name.insert(0, 1, '\'');
  if (name.find_first_of(",;\"\t\r\n") == std::string::npos) return name;
  std::string quoted = "\"";
  for (const char c : name) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

std::string effects_csv(Model model, const char* first_column, const std::vector<EffectRows>& parts,
                        const Labels& labels, bool sampled, const char* ending) {
  const auto any = [&](const auto& test) {
    return std::any_of(parts.begin(), parts.end(), [&](const EffectRows& part) {
      return std::any_of(part.rows->begin(), part.rows->end(), test);
    });
  };
  const bool se = any([](const Estimate& row) { return row.se.has_value(); });
  const bool profile = any([](const Estimate& row) { return row.profile.has_value(); });
  const bool bootstrap = any([](const Estimate& row) { return row.bootstrap.has_value(); });
  const bool groups = any([](const Estimate& row) { return !row.group.empty(); });
  const bool labelled =
      !labels.empty() || any([](const Estimate& row) { return !row.label.empty(); });
  const bool tested = any([](const Estimate& row) { return row.p_value.has_value(); });
  const bool exposed = any([](const Estimate& row) { return row.exposed.has_value(); });
  const bool corrected = any([](const Estimate& row) { return row.standard.has_value(); });
  const bool calibrated = any([](const Estimate& row) { return row.calibrated.has_value(); });
  const bool expected = any([](const Estimate& row) { return row.expected_events.has_value(); });
  std::string csv = text(
      "{},estimate,{},status{}{}{}{}{}{},lower,upper,interval{}{}{}{}{}{}\n", first_column,
      ratio_column(model), se ? ",se" : "", profile ? ",profile_lower,profile_upper" : "",
      bootstrap ? ",boot_lower,boot_upper,nonzero_share" : "", groups ? ",group" : "",
      labelled ? ",label" : "", exposed ? ",exposed_subjects,exposed_days,exposed_events" : "",
      sampled ? ",post_mean,post_sd,post_lower,post_upper,prob_positive,ess,rhat,ess_tail,fdr" : "",
      tested ? ",p_value" : "", ending,
      corrected ? ",standard_estimate,standard_se,standard_lower,standard_upper" : "",
      calibrated ? ",calibrated_estimate,calibrated_lower,calibrated_upper,calibrated_p" : "",
      expected ? ",expected_events" : "");
  const auto add = [&](const Estimate& row, const std::string& last_cells) {
    csv += text("{},{},{},{}", csv_text(row.name), csv_number(row.estimate),
                csv_number(std::exp(row.estimate)), name(row.status));
    if (se) csv += "," + csv_number(row.se);
    if (profile) csv += limits(row.profile);
    if (bootstrap) csv += limits(row.bootstrap) + "," + csv_number(row.nonzero_share);
    if (groups) csv += "," + csv_text(row.group);
    if (labelled) csv += "," + csv_text(label_of(row, labels));
    if (exposed) csv += counts(row.exposed);
    csv += text("{},{}{}{}{}{}{}{}\n", limits(row.limits), name(row.interval),
                sampled ? posterior_cells(row, *ending != '\0') : "",
                tested ? "," + csv_number(row.p_value) : "", last_cells,
                corrected ? standard_cells(row.standard) : "",
                calibrated ? calibrated_cells(row.calibrated) : "",
                expected ? "," + csv_number(row.expected_events) : "");
  };
  for (const EffectRows& part : parts)
    for (const Estimate& row : *part.rows) add(row, part.ending);
  return csv;
}

std::string estimates_csv(const Result& result, const Labels& labels) {
  return effects_csv(result.model, "covariate", {{&result.estimates}}, labels,
                     result.options.draws != 0);
}

std::string class_effects_csv(const Result& result, const Labels& labels) {
  return effects_csv(result.model, "group", {{&result.class_effects}}, labels,
                     result.options.draws != 0);
}

std::string cv_csv(const Result& result) {
  const bool groups = !result.class_effects.empty();
  std::string csv = text("variance,log_likelihood,se{}\n", groups ? ",group_variance" : "");
  for (const CvPoint& point : result.cv)
    csv += text("{},{},{}{}\n", csv_number(point.variance, "{:.12g}"),
                csv_number(point.log_likelihood, "{:.6f}"), csv_number(point.se),
                groups ? "," + csv_number(point.group_variance, "{:.12g}") : "");
  return csv;
}

std::string profile_csv(const Result& result) {
  std::string csv = "covariate,point,value,slope\n";
  for (const Estimate& row : result.estimates)
    for (const ProfilePoint& point : row.profile_curve)
      csv += text("{},{},{},{}\n", csv_text(row.name), csv_number(point.point),
                  csv_number(point.value, "{:.6f}"), csv_number(point.slope));
  return csv;
}

std::string covariance_csv(const Result& result) {
  std::string header = "covariate";
  std::string lines;
  for (const Estimate& row : result.estimates) {
    if (row.covariances.empty()) continue;
    header += "," + csv_text(row.name);
    lines += '\n' + csv_text(row.name);
    for (const double covariance : row.covariances) lines += "," + csv_number(covariance);
  }
  return header + lines + '\n';
}

void draws_csv(const Sampling& sampling, const DrawColumns& columns, int threads,
               const std::function<void(std::string_view)>& write) {
  std::string header = "chain,draw";
  for (const std::string& name : columns.names) header += "," + csv_text(name);
  write(header + '\n');
  constexpr std::size_t kCellsAtOnce = 1U << 18U;
  const std::size_t length = sampling.draws / sampling.chains;
  std::vector<std::string> lines(kCellsAtOnce / columns.names.size() + 1);
  for (std::size_t first = 0; first < sampling.draws; first += lines.size()) {
    lines.resize(std::min(lines.size(), sampling.draws - first));
    for_each("kccd::draws_csv", lines.size(), threads, [&](std::size_t k, int) {
      const std::size_t row = first + k;
      std::string line = text("{},{}", row / length + 1, row % length + 1);
      for (const std::vector<double>* draws : columns.draws)
        line += draws != nullptr ? draw_cell(draws->at(row)) : ",";
      lines[k] = std::move(line += '\n');
    });
    for (const std::string& line : lines) write(line);
  }
}

}  // namespace kccd::detail
