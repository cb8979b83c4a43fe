#pragma once

#include "records/eras/selection.hpp"
#include "records/sources.hpp"

namespace kccd::detail {

/// Warns where the design does to these cases what may not be meant, and no option has said so.
void doubt_design(const Records& records, const std::vector<Case>& cases, const Intake& intake);

}  // namespace kccd::detail
