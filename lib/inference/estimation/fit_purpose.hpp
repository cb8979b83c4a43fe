#pragma once

#include <cstdint>

namespace kccd::detail {

/// A study knows its covariates for drugs. So it tries no absurd variance, and its chains need not
/// be as long for those without an effect. A diagnostic's probe needs limits but no standard
/// errors, which take the whole Hessian.
enum class FitPurpose : std::uint8_t { fit, study, probe };

}  // namespace kccd::detail
