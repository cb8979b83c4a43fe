#pragma once

#include "inference/estimator.hpp"

namespace kccd::detail {

constexpr int kProfilePoints = 21;

/// Adds the 95% profile interval of covariate j, and its curve, to `estimate`. Any engine's fit is
/// profiled with the tiled engine in double precision, since limits rest on differences of the
/// likelihood. Advances the reporter by kProfilePoints.
void profile(Likelihood& likelihood, const Estimation& fit, std::size_t j, Reporter& reporter,
             Estimate& estimate, std::vector<std::string>& warnings);

}  // namespace kccd::detail
