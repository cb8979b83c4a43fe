#pragma once

// Whether a study as a whole passes its diagnostics, fails them, or has too few cases to tell.

#include "study/findings.hpp"
#include "study/plan.hpp"

namespace kccd::detail {

/// The message with which --min-count marks a check.
constexpr const char* kWithheldFigures =
    "Figures that rest on too few people or events are withheld.";

/// Sets the diagnostics' messages and the verdict, and adds its doubts to the answer.
void give_verdict(const Plan& plan, Findings& findings);

inline bool fails(const Diagnostic& check) { return check.pass == false; }
bool passes(const char* name, const Findings& findings);

/// Whether a check fails for a bias that the study's correction or adjustments remove.
bool is_allowed_for(const Diagnostic& check, const Plan& plan, const Findings& findings);

/// The names for display of the findings' drugs, by those that the diagnostics have.
std::map<std::string, const DrugEffects*> drugs_by_token(const Findings& findings);

inline bool is_of_screened_drug(const Diagnostic& check, const Findings& findings) {
  return !check.covariate.empty() && findings.under_study == 0 && findings.drugs.size() > 1;
}

}  // namespace kccd::detail
