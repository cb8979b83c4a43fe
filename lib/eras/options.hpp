#pragma once

#include "kccd/eras.hpp"

namespace kccd::detail {

/// With `age_cuts` in days, and names in the form that the readers give them. Throws InputError
/// for options that no records could satisfy.
EraOptions checked(EraOptions options);

inline bool needs_age(const EraOptions& options) {
  return !options.age_cuts.empty() || options.age_splines > 0;
}

/// `outcome` and `more_outcomes`.
std::vector<std::string> outcomes_of(const EraOptions& options);

}  // namespace kccd::detail
