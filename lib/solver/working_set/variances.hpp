#pragma once

#include <optional>

#include "likelihood/likelihood.hpp"
#include "solver/problem/problem.hpp"

namespace kccd::detail {

/// Solution::variance at the optimum theta, by a few passes for each covariate that no prior holds,
/// without the whole Hessian. `curvature` must hold there. Nothing if that fails, or if groups have
/// a Laplace prior.
std::optional<std::vector<double>> solve_for_variances(Likelihood& likelihood,
                                                       const Problem& problem,
                                                       const std::vector<double>& theta,
                                                       const Curvature& curvature);

}  // namespace kccd::detail
