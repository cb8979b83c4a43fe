#pragma once

#include "likelihood/clusters.hpp"
#include "solver/problem/problem.hpp"

namespace kccd::detail {

/// The blocks of the Hessian for a fit. `wide` takes all of it, or all that kDenseLimit allows.
Blocks choose_blocks(Likelihood& likelihood, const Problem& problem, bool wide);

}  // namespace kccd::detail
