#pragma once

#include "kccd/eras.hpp"
#include "records/days.hpp"

namespace kccd::detail {

/// With names in the form that the readers give them, and the members of pools
/// in `drugs` if that has any. Throws InputError for options that no records could satisfy.
EraOptions checked(EraOptions options, bool all_outcomes = false);

inline bool needs_age(const EraOptions& options) {
  return !options.age_cuts.empty() || options.age_splines > 0 || !options.min_age.empty() ||
         !options.max_age.empty();
}

inline bool names_windows(const EraOptions& options) {
  return !options.windows.empty() || !options.windows_for.empty();
}
inline bool names_adjustments(const EraOptions& options) {
  return options.age_splines != 0 || options.season_splines != 0 || options.calendar_splines != 0 ||
         !options.age_cuts.empty() || !options.season_cuts.empty();
}

/// In days, from `min_age` to `max_age`.
Extent allowed_ages(const EraOptions& options);

std::vector<int> age_cut_days(const EraOptions& options);

}  // namespace kccd::detail
