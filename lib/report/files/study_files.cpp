#include "report/files/study_files.hpp"

#include <cmath>
#include <filesystem>

#include "kccd/info.hpp"
#include "options/config.hpp"
#include "records/options.hpp"
#include "report/files/calibration_files.hpp"
#include "report/files/folder.hpp"
#include "report/files/summary.hpp"
#include "report/study_parts.hpp"
#include "study/disclosure/discretion.hpp"
#include "study/words.hpp"

namespace kccd::detail {
namespace {

std::string inside(const std::string& folder, const std::string& name) {
  return (std::filesystem::path(folder) / name).string();
}

/// Names that every file system takes and tells apart, and that need no escape in a link.
std::vector<std::string> folder_names(const std::vector<std::string>& outcomes) {
  constexpr std::size_t kLongest = 60;
  std::vector<std::string> names;
  std::set<std::string> taken;
  for (const std::string& outcome : outcomes) {
    std::string stem;
    for (const char c : outcome.substr(0, kLongest)) {
      const char lower = static_cast<char>(c | 0x20);
      stem += (c >= '0' && c <= '9') || c == '-' ? c : lower >= 'a' && lower <= 'z' ? lower : '_';
    }
    if (stem.empty()) stem = "_";
    std::string name = stem;
    for (int copy = 2; !taken.insert(name).second; ++copy) name = text("{}-{}", stem, copy);
    names.push_back(inside(kOutcomesFolder, name));
  }
  return names;
}

/// Empty for an outcome that has failed.
std::vector<std::string> folders_of(const std::vector<Findings>& all) {
  std::vector<std::string> outcomes;
  outcomes.reserve(all.size());
  for (const Findings& findings : all) outcomes.push_back(findings.result.outcome);
  std::vector<std::string> folders = folder_names(outcomes);
  for (std::size_t k = 0; k < all.size(); ++k)
    if (all[k].result.failed) folders[k].clear();
  return folders;
}

/// Those that the study of one outcome may have, with these options.
std::vector<std::string> outcome_file_names(const StudyOptions& options) {
  const EraOptions& eras = options.eras;
  const bool adjusts = names_adjustments(eras) || (!names_windows(eras) && !options.unadjusted);
  const bool studies_drugs = !options.focus.empty() || !options.by.empty();
  FitOptions fit = options.fit;
  if (studies_drugs) fit.profile.emplace_back();
  if (!options.groups.empty()) fit.groups.emplace();
  fit.covariance |= studies_drugs || adjusts || options.correction == Correction::exposure;
  std::vector<std::string> names = fit_file_names(fit);
  const auto add = [&](bool possible, std::initializer_list<const char*> more) {
    if (possible) names.insert(names.end(), more.begin(), more.end());
  };
  add(true, {kConfigFile, "attrition.csv", "case_counts.csv", "timing.csv"});
  add(adjusts, {"curves.csv"});
  add(!options.by.empty(), {"interaction.csv", "interaction_test.csv"});
  add(options.diagnostics.enabled, {"diagnostics.csv", "months.csv"});
  add(options.correction == Correction::observation, {"censoring.csv"});
  add(!options.negative_controls.empty(), {"calibrated.csv", "null.csv", "calibration.svg"});
  return names;
}

Json outcome_json(const Findings& findings, const Plan& plan) {
  const OutcomeResult& result = findings.result;
  Json json = {{"outcome", result.outcome},
               {"outcome_label", result.label},
               {"question", result.question},
               {"answer", answer_for_files(findings)},
               {"people_read", json_count(result.eras.people_read)},
               {"min_count", plan.options.min_count}};
  if (const auto& test = result.interaction)
    json["interaction"] = {{"by", plan.options.by},
                           {"levels", findings.levels},
                           {"statistic", test->statistic},
                           {"df", test->degrees_of_freedom},
                           {"p", test->p_value}};
  json["correction"] = name(plan.options.correction);
  json["verdict"] = result.verdict;
  // Those of the drugs may be thousands, and have nothing that diagnostics.csv lacks.
  for (const Diagnostic& check : result.diagnostics)
    if (check.covariate.empty())
      json["diagnostics"][check.name] = {{"value", check.value},
                                         {"p", check.p_value.value_or(NAN)},
                                         {"pass", check.pass ? Json(*check.pass) : Json()}};
  return json;
}

/// Gives the first of the documents, summary.json, its content and a list of all.
void put_summary(Json json, const std::set<std::string>& folders,
                 std::vector<Document>& documents) {
  for (const Document& document : documents) json[kFilesKey].push_back(document.name);
  for (const std::string& folder : folders) json[kFilesKey].push_back(folder);
  documents[0].make = [summary = summary_text(std::move(json), Model::sccs)] { return summary; };
}

std::vector<Document> outcome_documents(const Findings& findings, const Plan& plan,
                                        const std::string& toml) {
  static const Labels kOwnLabels;
  const OutcomeResult& result = findings.result;
  std::vector<Document> documents = documents_of(result.fit, kOwnLabels);
  const auto put = [&](const char* name, std::function<std::string()> make) {
    const auto known =
        std::find_if(documents.begin(), documents.end(),
                     [name](const Document& document) { return document.name == name; });
    (known != documents.end() ? *known : documents.emplace_back()) =
        Document{name, std::move(make)};
  };
  put("report.html", [&] { return study_html(findings, plan); });
  put("effects.svg", [&] {
    return forest_svg(
        findings, 0, findings.under_study > 0 ? findings.under_study : count_featured(findings, 0));
  });
  put(kConfigFile, [toml] { return std::string(toml); });
  put("attrition.csv", [&] { return attrition_csv(result.eras); });
  put("case_counts.csv", [&] { return case_counts_csv(findings); });
  if (!findings.timings.empty()) put("timing.csv", [&] { return timing_csv(findings); });
  if (!findings.curves.empty()) put("curves.csv", [&] { return curves_csv(findings); });
  if (!result.by_level.empty())
    put("interaction.csv",
        [&] { return effects_csv(Model::sccs, "covariate", {{&result.by_level}}, {}, false); });
  if (result.interaction)
    put("interaction_test.csv",
        [&test = *result.interaction] { return interaction_test_csv(test); });
  if (!result.diagnostics.empty())
    put("diagnostics.csv",
        [&] { return text("{}\n{}", kDiagnosticsHeader, diagnostics_csv(result, "")); });
  if (!findings.months.empty()) put("months.csv", [&] { return months_csv(findings); });
  if (findings.censoring && !findings.censoring->models.empty())
    put("censoring.csv", [&censoring = *findings.censoring] { return censoring_csv(censoring); });
  if (!result.calibrations.empty()) {
    put("calibrated.csv", [&] { return calibrated_csv(result.calibrations, true); });
    put("null.csv", [&] { return null_csv(result.calibrations, true); });
    put("calibration.svg", [&] { return calibration_svg(result.calibrations); });
  }
  Json summary = summary_json(result.fit, warnings_for_files(findings));
  summary.update(outcome_json(findings, plan));
  put_summary(std::move(summary), {}, documents);
  return documents;
}

Json summary_of_all(const std::vector<Findings>& all, const std::vector<std::string>& folders,
                    const Plan& plan) {
  Json json = {{"format_version", kFormatVersion}, {"version", version()}, {"converged", true}};
  for (std::size_t k = 0; k < all.size(); ++k) {
    const OutcomeResult& result = all[k].result;
    if (!result.fit.converged) json["converged"] = false;
    Json& entry = json["outcomes"].emplace_back(outcome_json(all[k], plan));
    entry["folder"] = result.failed ? Json() : Json(folders[k]);
    entry["converged"] = result.fit.converged;
    entry["subjects"] = json_count(result.eras.subjects);
    entry["events"] = json_count(result.eras.events);
  }
  return json;
}

std::string outcome_cells(const OutcomeResult& result) {
  return text(",{},{}", csv_text(result.outcome), csv_text(result.label));
}

std::string diagnostics_of_all(const std::vector<Findings>& all) {
  std::string csv = text("{},outcome,outcome_label\n", kDiagnosticsHeader);
  for (const Findings& findings : all)
    csv += diagnostics_csv(findings.result, outcome_cells(findings.result));
  return csv;
}

std::string estimates_of_all(const std::vector<Findings>& all) {
  std::vector<EffectRows> parts;
  bool sampled = false;
  for (const Findings& findings : all) {
    const OutcomeResult& result = findings.result;
    parts.push_back({&result.fit.estimates, outcome_cells(result)});
    sampled |= result.fit.options.draws != 0;
  }
  return effects_csv(Model::sccs, "covariate", parts, {}, sampled, ",outcome,outcome_label");
}

}  // namespace

std::unique_ptr<OutputFolder> hold_study_folder(const StudyOptions& options) {
  const EraOptions& eras = options.eras;
  auto folder = std::make_unique<OutputFolder>(
      options.out,
      std::vector{eras.periods, eras.exposures, eras.events, eras.nesting_cohort, options.subjects,
                  options.groups, options.labels, options.negative_controls});
  std::vector<std::string> of_index = {kSummaryFile, "estimates.csv", "index.html", kConfigFile};
  if (options.diagnostics.enabled) of_index.emplace_back("diagnostics.csv");
  folder->require_room("", has_several_outcomes(options) ? of_index : outcome_file_names(options));
  if (options.min_count > 1) folder->require_no_remains("and --min-count could not protect it");
  return folder;
}

void require_room_for_outcomes(const OutputFolder& folder, const StudyOptions& options,
                               const std::vector<std::string>& outcomes) {
  const std::vector<std::string> names = outcome_file_names(options);
  for (const std::string& subfolder : folder_names(outcomes)) folder.require_room(subfolder, names);
}

std::string answer_for_files(const Findings& findings) {
  return findings.result.failed ? failure_words(discreet(findings.failure, {}))
                                : findings.result.answer;
}

std::vector<std::string> warnings_for_files(const Findings& findings) {
  PublicNames names;
  names.add(findings.result.outcome);
  for (const std::string& level : findings.levels) names.add(level);
  for (const std::string& drug : findings.absent) names.add(drug);
  for (const DrugEffects& drug : findings.drugs) {
    names.add(drug.name);
    for (const Effect& effect : drug.effects) names.add(effect.window.spelled());
  }
  for (const Calibration& calibration : findings.result.calibrations) {
    names.add(calibration.applies_to);
    for (const CalibratedRow& row : calibration.rows) names.add(row.raw.name);
  }
  return warnings_for_files(findings.result.fit, std::move(names));
}

std::vector<Subfolder> study_files(const std::vector<Findings>& all, const Plan& plan,
                                   const StudyOptions& options,
                                   std::vector<std::string> in_memory) {
  for (const auto& [name, given] :
       {std::pair("groups", options.groups.empty() && !options.fit.groups.empty()),
        std::pair("labels", options.labels.empty() && !options.drug_labels.empty()),
        std::pair("start", !options.fit.start.empty()),
        std::pair("weights", !options.fit.weights.empty())})
    if (given) in_memory.emplace_back(name);
  const std::string toml = study_toml(options, in_memory);
  if (!has_several_outcomes(options)) return {{"", outcome_documents(all[0], plan, toml)}};

  const std::vector<std::string> folders = folders_of(all);
  std::set<std::string> used(folders.begin(), folders.end());
  used.erase("");
  std::vector<Document> documents = {
      {"summary.json", {}},
      {"estimates.csv", [&] { return estimates_of_all(all); }},
      {"index.html", [&, folders] { return index_html(all, folders, plan); }},
      {kConfigFile, [toml] { return std::string(toml); }}};
  if (options.diagnostics.enabled)
    documents.push_back({"diagnostics.csv", [&] { return diagnostics_of_all(all); }});
  put_summary(summary_of_all(all, folders, plan), used, documents);
  std::vector<Subfolder> parts = {{"", std::move(documents)}};
  for (std::size_t k = 0; k < all.size(); ++k)
    if (!all[k].result.failed) parts.push_back({folders[k], outcome_documents(all[k], plan, toml)});
  return parts;
}

}  // namespace kccd::detail
