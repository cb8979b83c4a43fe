#pragma once

#include <optional>

#include "data/row_table.hpp"

namespace kccd::detail {

struct OutcomeFault {
  std::string cause;
  /// With a row, the cause is said of that row's stratum.
  std::optional<std::size_t> row = {};
};

/// Throws OutcomeFault unless a regression has a likelihood that depends on its coefficients, and
/// that can be computed. Returns a warning of the strata that add nothing to it, or empty. Rows of
/// weight zero count as absent.
std::string judge_outcomes(const Responses& rows, Model model);

}  // namespace kccd::detail
