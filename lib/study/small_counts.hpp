#pragma once

#include "study/findings.hpp"

namespace kccd::detail {

/// Hides the counts under `least`, other than zero. Every output is made from the findings, so none
/// can show them afterwards.
void hide_small_counts(std::size_t least, const std::string& by, Findings& findings);

/// Messages about records cite counts, lines and ids, so their numbers and quotations go.
std::string without_particulars(const std::string& message);

}  // namespace kccd::detail
