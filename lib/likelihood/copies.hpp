#pragma once

#include <bitset>
#include <cstdint>
#include <vector>

#include "data/weights.hpp"
#include "kernels/lanes/lanes.hpp"

namespace kccd::detail {

/// For each of this rank's subjects, or each row, how often it counts in each of 16 fits.
using Copies = std::vector<std::uint8_t>;

using LaneSet = std::bitset<kLanes>;
constexpr LaneSet kAllLanes{(1U << kLanes) - 1};

/// The lanes whose sample is not null.
inline LaneSet lanes_of(const std::vector<const Sample*>& samples) {
  LaneSet lanes;
  for (std::size_t lane = 0; lane < samples.size(); ++lane) lanes[lane] = samples[lane] != nullptr;
  return lanes;
}

}  // namespace kccd::detail
