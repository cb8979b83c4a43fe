#pragma once

#include <optional>

#include "engines/certificate.hpp"
#include "engines/engine.hpp"

namespace kccd::detail {

/// The tiled engine's fit. `curvature` may bring a model from a nearby fit, and takes the last one,
/// which holds at a result that is `converged`. It gives up early where exact steps can take over.
Solution maximize_newton(Likelihood& likelihood, const Problem& problem, std::vector<double> start,
                         std::optional<Curvature>& curvature);

/// Up to 16 fits that differ in their samples and their starts, with passes in common. They carry
/// `curvature`, and a fit for which it does not hold is not `converged`.
std::vector<SampleSolution> maximize_in_lanes(Likelihood& likelihood, const Problem& problem,
                                              const std::vector<Sample>& samples,
                                              const std::vector<std::vector<double>>& starts,
                                              const Curvature& curvature,
                                              const Influence& influence, bool hold_out);

}  // namespace kccd::detail
