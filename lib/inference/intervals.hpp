#pragma once

#include "inference/estimation.hpp"

namespace kccd::detail {

/// Gives `limits` to each row with a finite estimate. They take no pass over the data, unless the
/// fit has left no curvature that holds.
void add_limits(Solver& solver, const Estimation& fit, Result& result);

}  // namespace kccd::detail
