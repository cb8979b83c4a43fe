#pragma once

#include "records/sources.hpp"

namespace kccd::detail {

/// Whether a study needs to count the people who could have been its cases, and so the periods of
/// those without an event.
bool counts_population(const Intake& intake);

/// The people with an observed day after the washout, within the study's dates and in its nesting
/// cohort. Nothing where those rules apply and a database has kept the others' periods.
std::optional<std::size_t> count_population(const Records& records, const Intake& intake);

}  // namespace kccd::detail
