#include "study_report/write.hpp"

#include <cmath>
#include <filesystem>

#include "kccd/info.hpp"
#include "options/config.hpp"
#include "report/folder.hpp"
#include "report/summary.hpp"
#include "study_report/calibration.hpp"
#include "study_report/parts.hpp"

namespace kccd::detail {
namespace {

std::string inside(const std::string& folder, const std::string& name) {
  return (std::filesystem::path(folder) / name).string();
}

/// Names that every file system takes and tells apart, and that need no escape in a link.
std::vector<std::string> folder_names(const std::vector<Findings>& all) {
  constexpr std::size_t kLongest = 60;
  std::vector<std::string> names;
  std::set<std::string> taken;
  for (const Findings& findings : all) {
    std::string stem;
    for (const char c : findings.result.outcome.substr(0, kLongest)) {
      const char lower = static_cast<char>(c | 0x20);
      stem += (c >= '0' && c <= '9') || c == '-' ? c : lower >= 'a' && lower <= 'z' ? lower : '_';
    }
    std::string name = stem;
    for (int copy = 2; !taken.insert(name).second; ++copy) name = text("{}-{}", stem, copy);
    names.push_back(findings.result.failed ? "" : inside(kOutcomesFolder, name));
  }
  return names;
}

Json outcome_json(const Findings& findings, const Plan& plan) {
  const OutcomeResult& result = findings.result;
  Json json = {{"outcome", result.outcome},
               {"outcome_label", result.label},
               {"question", result.question},
               {"answer", result.answer},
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
  Json summary = summary_json(result.fit);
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

void check_study_folder(const StudyOptions& options) {
  const EraOptions& eras = options.eras;
  const std::vector<std::string> inputs = {
      eras.periods,     eras.exposures, eras.events,    eras.nesting_cohort,
      options.subjects, options.groups, options.labels, options.negative_controls};
  // Files that not every study writes are checked when it has them.
  check_folder(options.out,
               {kConfigFile, has_several_outcomes(options) ? "index.html" : "attrition.csv"},
               inputs);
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

  const std::vector<std::string> folders = folder_names(all);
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
