#include "study/diagnostics/diagnostics.hpp"

#include <cmath>

#include "study/diagnostics/first_day.hpp"
#include "study/diagnostics/lean.hpp"
#include "study/diagnostics/patterns.hpp"
#include "study/diagnostics/power.hpp"
#include "study/diagnostics/probes.hpp"
#include "study/diagnostics/stability.hpp"

namespace kccd::detail {
namespace {

Diagnostic judge_probe(std::string covariate, const char* name, const std::optional<Probe>& probe,
                       const Interval& bounds) {
  if (!probe) return {std::move(covariate), name, NAN};
  const Interval limits{std::exp(probe->limits.lower), std::exp(probe->limits.upper)};
  return {std::move(covariate), name, std::exp(probe->estimate), limits,
          limits.lower <= bounds.upper && limits.upper >= bounds.lower};
}

Diagnostic judge_stability(const char* name, const std::vector<Month>& months,
                           double Month::*expected, const DiagnosticOptions& options) {
  if (months.size() < 2) return {"", name, NAN};
  const Stability found = test_stability(months, expected, options.max_drift);
  return {"", name, found.ratio, {}, found.p_value > options.alpha, found.p_value};
}

/// Records of cases alone, as an extract often is, say nothing of how rare the outcome is.
Diagnostic judge_rarity(const CaseSeries& series, const DiagnosticOptions& options) {
  const Records& records = series.records();
  std::size_t with_event = 0;
  for (const History& history : records.histories) with_event += history.periods.size() > 0 ? 1 : 0;
  if (records.people_observed == with_event || !records.population) return {"", kRareOutcome, NAN};
  const double share =
      static_cast<double>(series.cases().size()) / static_cast<double>(*records.population);
  return {"", kRareOutcome, share, {}, share <= options.max_prevalence};
}

}  // namespace

void check_thresholds(const DiagnosticOptions& options) {
  for (const auto& [option, bounds] :
       {std::pair("--pre-exposure-bounds", options.pre_exposure_bounds),
        std::pair("--end-bounds", options.end_bounds)})
    if (!(bounds.lower >= 0 && bounds.lower <= 1 && bounds.upper >= 1))
      refuse("{}: {}:{} must be rate ratios on either side of 1", option, bounds.lower,
             bounds.upper);
  const auto require = [](const char* option, double value, double low, double high) {
    if (!(value >= low && value <= high))
      refuse("{} must be between {} and {}, not {}", option, low, high, value);
  };
  require("--probe-days", options.probe_days, 1, kDecade);
  require("--max-drift", options.max_drift, 1, kMostDrift);
  require("--max-first-day", options.max_first_day, 1, 20000);
  require("--max-repeats", options.max_repeats, 1, 20000);
  require("--max-lean", options.max_lean, 1, 20000);
  require("--max-mdrr", options.max_mdrr, 1, 20000);
  require("--max-prevalence", options.max_prevalence, 0, 1);
  require("--max-ease", options.max_ease, 0, 100);
  require("--alpha", options.alpha, 1e-12, 0.5);
  require("--power", options.power, 0.5, 0.9999);
}

Diagnosis diagnose(Examination examination) {
  const CaseSeries& series = examination.series;
  const DiagnosticOptions& options = examination.options;
  const NameTable& drugs = series.records().drugs;
  // A screen of one drug is a study of that drug.
  if (drugs.size() == 1) examination.focus = {0};
  examination.progress = [caller = examination.progress](const Progress& /*of_a_part*/) {
    return !caller || caller({"check"});
  };

  const Probes probes =
      examination.focus.empty() ? screen_probes(examination) : fit_probes(examination);
  Diagnosis found{{}, count_months(examination)};
  found.rows = {
      judge_probe("", kEndOfObservation, probes.end_of_observation, options.end_bounds),
      judge_stability(kStability, found.months, &Month::expected, options),
      judge_stability(kStabilityAdjusted, found.months, &Month::expected_adjusted, options)};
  const Patterns patterns = find_patterns(examination);
  if (patterns.ages.size() > 1)
    found.rows.push_back(judge_stability(kAgeStability, patterns.ages, &Month::expected, options));
  found.rows.push_back(series.features().design().first_event_only
                           ? judge_rarity(series, options)
                           : Diagnostic{"", kRepeats, patterns.inflation, patterns.inflation_limits,
                                        patterns.inflation_limits.lower <= options.max_repeats});
  if (const auto lean = examination.focus.empty() ? find_lean(examination) : std::nullopt)
    found.rows.push_back(judge_probe("", kLean, lean, {1 / options.max_lean, options.max_lean}));

  const std::vector<TimeAtRisk> at_risk = count_time_at_risk(series, examination.threads);
  const Power power(options);
  const std::vector<std::optional<Probe>> first_days = probe_first_days(examination);
  const auto add = [&](std::uint32_t drug) {
    const std::string name = as_token(drugs[drug]);
    const double mdrr = power.least_detectable(at_risk[drug]);
    found.rows.push_back(
        judge_probe(name, kPreExposure, probes.pre_exposure[drug], options.pre_exposure_bounds));
    found.rows.push_back({name, kMdrr, mdrr, {}, mdrr < options.max_mdrr});
    if (first_days[drug])
      found.rows.push_back(
          judge_probe(name, kFirstDayExcess, first_days[drug], {0, options.max_first_day}));
  };
  for (const std::uint32_t drug : examination.focus) add(drug);
  if (!examination.focus.empty()) return found;
  // The records also have the drugs of other outcomes' cases.
  for (std::uint32_t drug = 0; drug < drugs.size(); ++drug)
    if (at_risk[drug].takers > 0) add(drug);
  return found;
}

}  // namespace kccd::detail
