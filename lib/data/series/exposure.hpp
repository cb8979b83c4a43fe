#pragma once

#include "data/series/era_table.hpp"

namespace kccd::detail {

/// Sets the table's `exposures`, from the values as they were read, and its sums `at_zero`. Both
/// need the days that each subject has on each covariate.
void count_exposures(EraTable& table, int threads);

}  // namespace kccd::detail
