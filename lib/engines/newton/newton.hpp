#pragma once

#include <optional>

#include "engines/certificate.hpp"
#include "engines/engine.hpp"

namespace kccd::detail {

/// The tiled engine's fit. `curvature` may bring a model from a nearby fit, and takes the last one,
/// which holds at a result that is `converged`. It gives up early where exact steps can take over.
Solution maximize_newton(Likelihood& likelihood, const Problem& problem, std::vector<double> start,
                         std::optional<Curvature>& curvature);

}  // namespace kccd::detail
