#pragma once

#include <optional>

#include "engines/newton/curvature.hpp"
#include "engines/problem.hpp"
#include "engines/tiled/likelihood.hpp"

namespace kccd::detail {

/// How much of the Hessian a fit pays for. It moves down this list when it converges slowly.
enum class Effort {
  /// Small blocks, from a sample of the subjects.
  clusters,
  /// The whole Hessian, as far as its size allows.
  wide,
  /// The same in double precision at each step. Only this tells an infinite estimate.
  careful
};

/// The tiled engine's fit. `curvature` may bring a model from a nearby fit, and takes the last one.
Solution maximize_newton(Likelihood& likelihood, const Problem& problem, std::vector<double> start,
                         std::optional<Curvature>& curvature, Effort effort = Effort::clusters);

/// The blocks of `earlier` from all subjects, at theta: worth its cost before many fits nearby.
Curvature measure_curvature(Likelihood& likelihood, const Problem& problem,
                            const std::vector<double>& theta, const Curvature& earlier);

struct LaneSolution {
  /// Not `converged` where the fit needs more care than a lane can give it.
  Solution solution;
  /// The likelihood of the subjects with no copy, provided that the others have one.
  double held_out = 0;
};

/// Up to 16 fits that differ in their copies of subjects and their starts, with passes in common.
std::vector<LaneSolution> maximize_in_lanes(Likelihood& likelihood, const Problem& problem,
                                            const std::vector<std::vector<double>>& starts,
                                            const Curvature& curvature, bool hold_out);

}  // namespace kccd::detail
