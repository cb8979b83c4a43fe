#pragma once

#include "eras/case_series.hpp"
#include "study/findings.hpp"
#include "study/plan.hpp"

namespace kccd::detail {

/// Cuts and fits the series, and sets the result's fit, its interaction and `findings.levels`.
void estimate_effects(const CaseSeries& series, const Plan& plan, int threads,
                      const ProgressCallback& progress, Findings& findings);

/// Sets `findings.drugs` and the contrasts.
void arrange_effects(const CaseSeries& series, const Plan& plan, Findings& findings);

/// Null if the fit has no covariate of that name.
const Estimate* find_row(const std::vector<Estimate>& rows, const std::string& name);

}  // namespace kccd::detail
