#pragma once

// The correction for events that stop or delay later doses: Farrington et al. (2009).

#include "kccd/result.hpp"
#include "records/eras/case_series.hpp"

namespace kccd::detail {

/// Throws InputError where the method does not apply. Each case must have one event.
void require_doses(const CaseSeries& series);

/// The `ordinary` fit, which has no prior, with the corrected estimates and their sandwich errors.
Result correct_exposure(const CaseSeries& series, Result ordinary, int threads,
                        const ProgressCallback& progress);

}  // namespace kccd::detail
