#pragma once

#include "inference/further_fits.hpp"
#include "records/eras/case_series.hpp"
#include "study/findings.hpp"
#include "study/plan.hpp"

namespace kccd::detail {

/// Cuts, fits, checks and corrects the series. It sets the result's fit, interaction and
/// diagnostics, and what the findings have of those. A `mere_control` gets only estimates and
/// standard errors.
void estimate_effects(const CaseSeries& series, const Plan& plan, bool mere_control, int threads,
                      const ProgressCallback& progress, Findings& findings);

/// Sets `findings.drugs` and the contrasts.
void arrange_effects(const CaseSeries& series, const Plan& plan, Findings& findings);
/// Orders the drugs that are not under study by their rows' evidence of harm.
void rank_drugs(Findings& findings);

}  // namespace kccd::detail
