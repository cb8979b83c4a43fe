#pragma once

#include "kccd/calibrate.hpp"

namespace kccd::detail {

/// By maximum likelihood. The controls must be usable, and have more than one true effect.
ErrorModel fit_error_model(const std::vector<RawEstimate>& controls, const EmpiricalNull& null);

/// The true effect at which an estimate lies `z` standard deviations above its mean. It is infinite
/// where the error grows so fast that there is none. The model's mean must rise.
double true_effect_at(const ErrorModel& model, double estimate, double se, double z);

}  // namespace kccd::detail
