#pragma once

#include <optional>

#include "data/models.hpp"
#include "data/rows/row_table.hpp"

namespace kccd::detail {

/// Whether the subjects are strata, and not rows. Where a model may have strata, they are if they
/// outnumber the rows of the mean stratum, as in Cyclops.
inline bool draws_strata(Need strata, const Responses& rows) {
  return strata == Need::required || rows.strata() * rows.strata() > rows.rows();
}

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
