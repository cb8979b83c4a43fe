#pragma once

#include "study/findings.hpp"
#include "study/plan.hpp"

namespace kccd::detail {

/// Calibrates the estimates of the outcomes that were asked for, against the plan's controls.
/// Systematic error differs between windows, so each has a null of its own.
void calibrate_outcomes(const Plan& plan, int threads, const Reporter& reporter,
                        std::vector<Findings>& all);

}  // namespace kccd::detail
