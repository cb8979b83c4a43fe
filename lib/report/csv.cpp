#include <algorithm>
#include <cmath>

#include "report/documents.hpp"
#include "runtime/format.hpp"
#include "runtime/threads.hpp"

namespace kccd::detail {
namespace {

/// Empty where there is no number. R and pandas read that, and Inf, as they should.
std::string number(std::optional<double> value, const char* pattern = "{:.9g}") {
  if (!value || std::isnan(*value)) return "";
  if (std::isinf(*value)) return *value > 0 ? "Inf" : "-Inf";
  return text(pattern, *value + 0.0);
}

/// A spreadsheet would run a name such as "=A1" as a formula; after an apostrophe it stays text.
std::string cell(std::string name) {
  const bool formula =
      !name.empty() && std::string_view("=+-@\t\r").find(name[0]) != std::string_view::npos;
  if (formula && !(name[0] == '-' && name.size() > 1 &&
                   name.find_first_not_of("0123456789", 1) == std::string::npos))
    name.insert(0, 1, '\'');
  if (name.find_first_of(",;\"\t\r\n") == std::string::npos) return name;
  std::string quoted = "\"";
  for (const char c : name) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

std::string limits(const std::optional<Interval>& interval) {
  return interval ? "," + number(interval->lower) + "," + number(interval->upper) : ",,";
}

std::string counts(const std::optional<Exposure>& exposed) {
  if (!exposed) return ",,,";
  return text(",{},{},{}", exposed->subjects, number(exposed->days, "{:.12g}"), exposed->events);
}

std::string posterior_cells(const std::shared_ptr<const Posterior>& of) {
  if (!of) return ",,,,,,,,,";
  return text(",{},{}{},{},{},{},{},{}", number(of->mean), number(of->sd), limits(of->limits),
              number(of->prob_positive), number(of->ess), number(of->rhat), number(of->ess_tail),
              number(of->fdr));
}

/// With all its digits, so that ranks and ties are those that the diagnostics saw.
std::string draw_cell(double draw) {
  const auto shorter = static_cast<float>(draw);
  return shorter == draw ? text(",{}", shorter) : text(",{}", draw);
}

std::string effects_csv(const char* first_column, const std::vector<Estimate>& rows,
                        const Labels& labels, bool sampled) {
  const bool se = any_has(rows, &Estimate::se);
  const bool profile = any_has(rows, &Estimate::profile);
  const bool bootstrap = any_has(rows, &Estimate::bootstrap);
  const bool groups =
      std::any_of(rows.begin(), rows.end(), [](const Estimate& row) { return !row.group.empty(); });
  const bool labelled = !labels.empty() || any_labelled(rows, labels);
  const bool tested = any_has(rows, &Estimate::p_value);
  const bool counted = any_has(rows, &Estimate::exposed);
  std::string csv = text(
      "{},estimate,rate_ratio,status{}{}{}{}{}{},lower,upper,interval{}{}\n", first_column,
      se ? ",se" : "", profile ? ",profile_lower,profile_upper" : "",
      bootstrap ? ",boot_lower,boot_upper,nonzero_share" : "", groups ? ",group" : "",
      labelled ? ",label" : "", counted ? ",exposed_subjects,exposed_days,exposed_events" : "",
      sampled ? ",post_mean,post_sd,post_lower,post_upper,prob_positive,ess,rhat,ess_tail,fdr" : "",
      tested ? ",p_value" : "");
  for (const Estimate& row : rows) {
    csv += text("{},{},{},{}", cell(row.name), number(row.estimate), number(std::exp(row.estimate)),
                name(row.status));
    if (se) csv += "," + number(row.se);
    if (profile) csv += limits(row.profile);
    if (bootstrap) csv += limits(row.bootstrap) + "," + number(row.nonzero_share);
    if (groups) csv += "," + cell(row.group);
    if (labelled) csv += "," + cell(label_of(row, labels));
    if (counted) csv += counts(row.exposed);
    csv += text("{},{}{}{}\n", limits(row.limits), name(row.interval),
                sampled ? posterior_cells(row.posterior) : "",
                tested ? "," + number(row.p_value) : "");
  }
  return csv;
}

}  // namespace

std::string estimates_csv(const Result& result, const Labels& labels) {
  return effects_csv("covariate", result.estimates, labels, result.options.draws != 0);
}

std::string class_effects_csv(const Result& result, const Labels& labels) {
  return effects_csv("group", result.class_effects, labels, result.options.draws != 0);
}

std::string cv_csv(const Result& result) {
  const bool groups = !result.class_effects.empty();
  std::string csv = text("variance,log_likelihood,se{}\n", groups ? ",group_variance" : "");
  for (const CvPoint& point : result.cv)
    csv += text("{},{},{}{}\n", number(point.variance, "{:.12g}"),
                number(point.log_likelihood, "{:.6f}"), number(point.se),
                groups ? "," + number(point.group_variance, "{:.12g}") : "");
  return csv;
}

std::string profile_csv(const Result& result) {
  std::string csv = "covariate,point,value,slope\n";
  for (const Estimate& row : result.estimates)
    for (const ProfilePoint& point : row.profile_curve)
      csv += text("{},{},{},{}\n", cell(row.name), number(point.point),
                  number(point.value, "{:.6f}"), number(point.slope));
  return csv;
}

std::string covariance_csv(const Result& result) {
  std::string header = "covariate";
  std::string lines;
  for (const Estimate& row : result.estimates) {
    if (row.covariances.empty()) continue;
    header += "," + cell(row.name);
    lines += '\n' + cell(row.name);
    for (const double covariance : row.covariances) lines += "," + number(covariance);
  }
  return header + lines + '\n';
}

void draws_csv(const Sampling& sampling, const DrawColumns& columns, int threads,
               const std::function<void(std::string_view)>& write) {
  std::string header = "chain,draw";
  for (const std::string& name : columns.names) header += "," + cell(name);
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
