#pragma once

#include <cstdint>
#include <vector>

namespace kccd::detail {

/// A weight for each of this rank's subjects. Empty means that all are 1.
using Weights = std::vector<double>;
/// How often each of this rank's subjects counts in one fit.
using Sample = std::vector<std::uint8_t>;

}  // namespace kccd::detail
