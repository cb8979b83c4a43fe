#pragma once

#include "numerics/splines.hpp"
#include "records/eras/selection.hpp"

namespace kccd::detail {

/// How a study adjusts for calendar time and age by default. Within a person the two advance
/// together, so a steady trend is the calendar's alone, and age has only what bends.
struct UnaskedSplines {
  NaturalSplines calendar;
  NaturalSplines age;
  /// The days for which the rate is level. Zero without any spline.
  Day step = 0;
  Day median_entry_age = 0;

  bool has_ages() const { return age.columns() > 0; }
  /// The terms are the columns from the second on, but for the last of age.
  int columns(bool of_age) const {
    return std::max(
        0, of_age ? static_cast<int>(age.columns()) - 2 : static_cast<int>(calendar.columns()) - 1);
  }
  /// A case whose birth is not known enters the study at the median age at which the others do.
  Day birth_of(const Case& person, const Records& records) const {
    const Day birth = records.births[person.person];
    return birth != Records::kUnknown ? birth : person.periods.first->start - median_entry_age;
  }
};

/// As many knots as the events allow, at quantiles of their days and ages.
UnaskedSplines choose_splines(const Records& records, const std::vector<Case>& cases,
                              const EraOptions& options);

}  // namespace kccd::detail
