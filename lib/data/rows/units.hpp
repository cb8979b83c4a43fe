#pragma once

#include "data/store.hpp"

namespace kccd::detail {

/// For each covariate, the change in it that counts as one exposure: 1 for an indicator, and the
/// standard deviation of a real column as it is stored. All ranks call this together.
std::vector<double> units_of(const Store& store);

}  // namespace kccd::detail
