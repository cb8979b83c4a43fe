#pragma once

#include "io/text_source.hpp"
#include "kccd/calibrate.hpp"

namespace kccd::detail {

std::vector<RawEstimate> read_estimates(TextSource source);

}  // namespace kccd::detail
