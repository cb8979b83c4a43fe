#pragma once

// The text of each of a study's own files, and the parts of its pages.

#include "report/documents.hpp"
#include "report/markup.hpp"
#include "study/findings.hpp"
#include "study/plan.hpp"

namespace kccd::detail {

std::string attrition_csv(const EraSummary& eras);
std::string case_counts_csv(const Findings& findings);
std::string timing_csv(const Findings& findings);
std::string curves_csv(const Findings& findings);
std::string interaction_test_csv(const InteractionTest& test);
std::string months_csv(const Findings& findings);
std::string censoring_csv(const Censoring& censoring);
constexpr const char* kDiagnosticsHeader = "covariate,name,value,lower,upper,pass";
/// Its rows, each with the `ending`.
std::string diagnostics_csv(const OutcomeResult& result, const std::string& ending);

/// Without the ids, values and folders that the caller's have.
std::string answer_for_files(const Findings& findings);
std::vector<std::string> warnings_for_files(const Findings& findings);

std::string study_html(const Findings& findings, const Plan& plan);
/// `folders` has that of each outcome, or nothing for one that failed.
std::string index_html(const std::vector<Findings>& all, const std::vector<std::string>& folders,
                       const Plan& plan);

/// In words, and with a picture of the windows of the drugs that the report shows.
std::string design_html(const Findings& findings, const Plan& plan);
// Each of these is empty where it does not apply.
std::string verdict_html(const Findings& findings);
std::string diagnostics_html(const Findings& findings, const Plan& plan);
std::string screened_checks_html(const Findings& findings, const Plan& plan);
std::string correction_html(const Findings& findings, const Plan& plan);
std::string calibration_html(const Findings& findings);
/// What every page says of hidden counts, if any may be.
std::string min_count_html(const Plan& plan);

/// Of the drugs from `first` to before `last`.
std::string forest_svg(const Findings& findings, std::size_t first, std::size_t last);
std::string timing_svg(const Timing& timing, const DrugEffects& drug);
std::string curve_svg(const Curve& curve, bool dated);

inline std::string note(const std::string& words) {
  return "<p class=\"note\">" + escape(words) + "</p>\n";
}

inline std::string figure_cell(const std::string& words) {
  return "<td data-key>" + escape(words) + "</td>";
}

}  // namespace kccd::detail
