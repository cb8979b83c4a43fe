#pragma once

#include "data/era_table.hpp"

namespace kccd::detail {

/// For each covariate over all ranks, from its values as they were read.
std::vector<Exposure> count_exposures(const EraTable& table, int threads);

}  // namespace kccd::detail
