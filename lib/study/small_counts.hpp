#pragma once

#include "study/findings.hpp"

namespace kccd::detail {

/// Hides the counts under `least`, other than zero. Every output is made from the findings, so none
/// can show them afterwards.
void hide_small_counts(std::size_t least, Findings& findings);

}  // namespace kccd::detail
