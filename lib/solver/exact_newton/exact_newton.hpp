#pragma once

#include <optional>

#include "likelihood/exact_likelihood.hpp"
#include "runtime/reporter.hpp"
#include "solver/problem/problem.hpp"

namespace kccd::detail {

/// Checks an engine's result with the whole Hessian, measured at that point. Where the check fails,
/// goes on by Newton's method until it holds, or the result is not `converged`. Returns nothing if
/// more than kDenseLimit covariates are free to move.
std::optional<Solution> check_and_finish(const ExactLikelihood& likelihood, const Problem& problem,
                                         const Solution& proposed, const Reporter& reporter);

}  // namespace kccd::detail
