#include "api/c/tables.hpp"

#include <cmath>

#include "data/counts.hpp"
#include "report/documents.hpp"
#include "report/files/calibration_files.hpp"
#include "report/wording.hpp"

namespace kccd::detail {
namespace {

using Numbers = std::initializer_list<std::pair<const char*, double>>;
using Texts = std::initializer_list<std::pair<const char*, std::string_view>>;

void add_row(ResultTable& table, Numbers numbers, Texts texts) {
  ++table.rows;
  for (const auto& [column, number] : numbers) table.numbers[column].push_back(number);
  for (const auto& [column, text] : texts) table.texts[column].emplace_back(text);
}

void add_posterior(ResultTable& table, const std::shared_ptr<const Posterior>& posterior) {
  static const Posterior none{NAN, NAN, NAN, {NAN, NAN}, NAN, NAN, NAN, NAN, {}, {}};
  const Posterior& of = posterior ? *posterior : none;
  for (const auto& [column, number] : Numbers{{"post_mean", of.mean},
                                              {"post_sd", of.sd},
                                              {"post_median", of.median},
                                              {"post_lower", of.limits.lower},
                                              {"post_upper", of.limits.upper},
                                              {"prob_positive", of.prob_positive},
                                              {"ess", of.ess},
                                              {"rhat", of.rhat},
                                              {"ess_tail", of.ess_tail},
                                              {"fdr", of.fdr.value_or(NAN)}})
    table.numbers[column].push_back(number);
}

ResultTable variances(const Sampling& sampling) {
  ResultTable table;
  for (const auto& [name, posterior] : {std::pair("variance", &sampling.variance),
                                        std::pair("group_variance", &sampling.group_variance)}) {
    if (!*posterior) continue;
    add_posterior(table, *posterior);
    add_row(table, {}, {{"name", name}});
  }
  return table;
}

/// Chains and draws count from 1. The draws themselves stay where they are.
ResultTable draws(const Sampling& sampling, const DrawColumns& columns) {
  ResultTable table;
  if (columns.names.empty()) return table;
  for (std::size_t chain = 1; chain <= sampling.chains; ++chain)
    for (std::size_t draw = 1; draw <= sampling.draws / sampling.chains; ++draw)
      add_row(table, {{"chain", static_cast<double>(chain)}, {"draw", static_cast<double>(draw)}},
              {});
  for (std::size_t k = 0; k < columns.names.size(); ++k)
    table.borrowed[columns.names[k]] =
        columns.draws[k] != nullptr ? columns.draws[k]->data() : nullptr;
  return table;
}

ResultTable effects(const std::vector<Estimate>& rows, Model model, bool of_groups) {
  const std::string ratio = ratio_column(model);
  ResultTable table;
  for (const Estimate& row : rows) {
    const Interval profile = row.profile.value_or(Interval{NAN, NAN});
    const Interval bootstrap = row.bootstrap.value_or(Interval{NAN, NAN});
    const Interval limits = row.limits.value_or(Interval{NAN, NAN});
    const Uncorrected standard = row.standard.value_or(Uncorrected{NAN, {}, {}});
    const Interval standard_limits = standard.limits.value_or(Interval{NAN, NAN});
    const Calibrated calibrated = row.calibrated.value_or(kNotCalibrated);
    add_posterior(table, row.posterior);
    add_row(table,
            {{"estimate", row.estimate},
             {ratio.c_str(), std::exp(row.estimate)},
             {"se", row.se.value_or(NAN)},
             {"profile_lower", profile.lower},
             {"profile_upper", profile.upper},
             {"boot_lower", bootstrap.lower},
             {"boot_upper", bootstrap.upper},
             {"nonzero_share", row.nonzero_share.value_or(NAN)},
             {"exposed_subjects", row.exposed ? count_as_number(row.exposed->subjects) : NAN},
             {"exposed_days", row.exposed ? row.exposed->days : NAN},
             {"exposed_events", row.exposed ? count_as_number(row.exposed->events) : NAN},
             {"expected_events", row.expected_events.value_or(NAN)},
             {"overall_fdr", row.overall_fdr.value_or(NAN)},
             {"lower", limits.lower},
             {"upper", limits.upper},
             {"p_value", row.p_value.value_or(NAN)},
             {"standard_estimate", standard.estimate},
             {"standard_se", standard.se.value_or(NAN)},
             {"standard_lower", standard_limits.lower},
             {"standard_upper", standard_limits.upper},
             {"calibrated_estimate", calibrated.estimate},
             {"calibrated_lower", calibrated.limits.lower},
             {"calibrated_upper", calibrated.limits.upper},
             {"calibrated_p", calibrated.p_value}},
            {{"group", of_groups ? row.name : row.group},
             {"status", name(row.status)},
             {"interval", name(row.interval)},
             {"label", row.label}});
    if (!of_groups) table.texts["covariate"].push_back(row.name);
  }
  return table;
}

ResultTable summary(const Result& result, const Sampling& sampling) {
  const FitOptions& options = result.options;
  const ModelWords words = model_words(result.model);
  const auto real = [](auto count) { return static_cast<double>(count); };
  ResultTable table;
  add_row(
      table,
      {{"converged", real(result.converged)},
       {"subjects", count_as_number(result.subjects)},
       {"dropped_subjects", count_as_number(result.dropped_subjects)},
       {"eras", count_as_number(result.eras)},
       {"events", count_as_number(result.events)},
       {"covariates", real(result.estimates.size())},
       {"variance", options.variance.value_or(NAN)},
       {"group_variance", options.group_variance.value_or(NAN)},
       {"log_likelihood", result.log_likelihood},
       {"log_posterior", result.log_posterior},
       {"iterations", real(result.iterations)},
       {"threads", real(options.threads)},
       {"replicates", real(options.bootstrap)},
       {"failed_replicates", result.failed_replicates < 0 ? NAN : real(result.failed_replicates)},
       {"seconds_read", result.seconds.read},
       {"seconds_fit", result.seconds.fit},
       {"seconds_cv", result.seconds.cv},
       {"seconds_bootstrap", result.seconds.bootstrap},
       {"seconds_profile", result.seconds.profile},
       {"seconds_intervals", result.seconds.intervals},
       {"seconds_posterior", result.seconds.posterior},
       {"draws", real(sampling.draws)},
       {"chains", real(sampling.chains)},
       {"passes", real(sampling.passes)},
       {"acceptance_rate", result.sampling ? sampling.acceptance_rate : NAN},
       {"mixed", result.sampling ? real(sampling.mixed) : NAN},
       {"fdr", options.fdr.value_or(NAN)},
       {"strata", real(result.strata)},
       {"weighted", real(result.weighted)}},
      {{"prior", name(options.prior)},
       {"engine", name(options.engine)},
       {"backend", name(options.backend)},
       {"precision", name(options.precision)},
       {"model", name(result.model)},
       {"title", words.title},
       {"ratio", ratio_column(result.model)},
       {"baseline", words.baseline}});
  return table;
}

ResultTable diagnostics(const std::vector<Diagnostic>& checks) {
  ResultTable table;
  for (const Diagnostic& check : checks) {
    const Interval limits = check.limits.value_or(Interval{NAN, NAN});
    add_row(table,
            {{"value", check.value},
             {"lower", limits.lower},
             {"upper", limits.upper},
             {"pass", check.pass ? static_cast<double>(*check.pass) : NAN},
             {"p", check.p_value.value_or(NAN)}},
            {{"covariate", check.covariate}, {"name", check.name}, {"message", check.message}});
  }
  return table;
}

void add_calibrations(const std::vector<Calibration>& calibrations, ResultTables& tables) {
  ResultTable& null = tables["null"];
  ResultTable& calibrated = tables["calibrated"];
  for (const Calibration& one : calibrations) {
    for (const auto& [quantity, value] : null_quantities(one))
      add_row(null, {{"value", value}}, {{"quantity", quantity}, {"applies_to", one.applies_to}});
    for (const CalibratedRow& row : one.rows) {
      const Calibrated by = row.by_null.value_or(kNotCalibrated);
      const Interval limits = row.model_limits.value_or(Interval{NAN, NAN});
      add_row(calibrated,
              {{"p", row.p_value},
               {"calibrated_p", by.p_value},
               {"calibrated_p_upper", by.p_upper},
               {"mcmc_p", by.posterior_p},
               {"estimate", by.estimate},
               {"lower", by.limits.lower},
               {"upper", by.limits.upper},
               {"predictive_lower", by.predictive_limits.lower},
               {"predictive_upper", by.predictive_limits.upper},
               {"predictive_p", by.predictive_p},
               {"model_estimate", row.model_estimate.value_or(NAN)},
               {"model_lower", limits.lower},
               {"model_upper", limits.upper},
               {"raw_estimate", row.raw.estimate},
               {"raw_se", row.raw.se},
               {"true_log_rr", row.raw.true_log_rr.value_or(NAN)}},
              {{"row", row.raw.name}, {"applies_to", one.applies_to}});
    }
  }
}

ResultTable messages(const std::vector<std::string>& all) {
  ResultTable table;
  for (const std::string& message : all) add_row(table, {}, {{"message", message}});
  return table;
}

}  // namespace

ResultTables tabulate(const Result& result) {
  ResultTables tables;
  tables["estimates"] = effects(result.estimates, result.model, false);
  tables["class_effects"] = effects(result.class_effects, result.model, true);
  const Sampling sampling = result.sampling.value_or(Sampling());
  tables["summary"] = summary(result, sampling);
  tables["variances"] = variances(sampling);
  tables["draws"] = draws(sampling, covariate_draws(result));
  tables["prior_draws"] = draws(sampling, prior_draws(result));
  ResultTable& cv = tables["cv"];
  for (const CvPoint& point : result.cv)
    add_row(cv,
            {{"variance", point.variance},
             {"group_variance", point.group_variance.value_or(NAN)},
             {"log_likelihood", point.log_likelihood},
             {"se", point.se}},
            {});
  ResultTable& profile = tables["profile"];
  for (const Estimate& row : result.estimates)
    for (const ProfilePoint& point : row.profile_curve)
      add_row(profile, {{"point", point.point}, {"value", point.value}, {"slope", point.slope}},
              {{"covariate", row.name}});
  ResultTable& covariance = tables["covariance"];
  for (const Estimate& row : result.estimates) {
    if (row.covariances.empty()) continue;
    add_row(covariance, {}, {{"covariate", row.name}});
    covariance.borrowed[row.name] = row.covariances.data();
  }
  tables["warnings"] = messages(result.warnings);
  return tables;
}

ResultTables tabulate(const OutcomeResult& outcome) {
  ResultTables tables = tabulate(outcome.fit);
  const InteractionTest test = outcome.interaction.value_or(InteractionTest{NAN, 0, NAN});
  add_row(tables["study"],
          {{"failed", outcome.failed ? 1 : 0},
           {"people_read", count_as_number(outcome.eras.people_read)},
           {"records_read", count_as_number(outcome.eras.records_read)},
           {"statistic", test.statistic},
           {"df", outcome.interaction ? static_cast<double>(test.degrees_of_freedom) : NAN},
           {"p", test.p_value}},
          {{"outcome", outcome.outcome},
           {"label", outcome.label},
           {"question", outcome.question},
           {"answer", outcome.answer}});
  ResultTable& attrition = tables["attrition"];
  for (const Attrition& rule : outcome.eras.removed)
    add_row(attrition,
            {{"people", count_as_number(rule.people)}, {"records", count_as_number(rule.records)}},
            {{"rule", rule.rule}});
  tables["by_level"] = effects(outcome.by_level, outcome.fit.model, false);
  tables["diagnostics"] = diagnostics(outcome.diagnostics);
  tables["verdict"] = messages(outcome.verdict);
  add_calibrations(outcome.calibrations, tables);
  return tables;
}

ResultTables tabulate(const Predictions& predictions) {
  ResultTables tables;
  ResultTable& table = tables["predictions"];
  table.rows = predictions.values.size();
  table.numbers["prediction"] = predictions.values;
  std::vector<std::string>& ids = table.texts["rowId"];
  for (const std::int64_t id : predictions.row_ids) ids.push_back(std::to_string(id));
  tables["warnings"] = messages(predictions.warnings);
  return tables;
}

ResultTables tabulate_options() {
  ResultTables tables;
  const auto add = [&](const char* command, const OptionInfo& option) {
    constexpr const char* kKinds[] = {"flag", "value", "list", "named_lists"};
    add_row(tables[command], {{"selects", option.selects ? 1 : 0}},
            {{"name", option.name},
             {"kind", kKinds[option.kind]},
             {"placeholder", option.placeholder},
             {"help", option.help}});
  };
  for (const OptionInfo& option : study_options()) {
    add("study", option);
    if (option.of_fit) add("fit", option);
  }
  for (const OptionInfo& option : read_options()) add("fit", option), add("read", option);
  for (const OptionInfo& option : simulation_options()) add("simulate", option);
  return tables;
}

ResultTables tabulate(const Calibration& calibration) {
  ResultTables tables;
  add_calibrations({calibration}, tables);
  tables["warnings"] = messages(calibration.warnings);
  return tables;
}

}  // namespace kccd::detail
