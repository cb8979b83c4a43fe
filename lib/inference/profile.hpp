#pragma once

#include "inference/estimation.hpp"

namespace kccd::detail {

constexpr int kProfilePoints = 21;

/// Adds the 95% profile interval of covariate j, and its curve, to `estimate`.
/// Advances the reporter by kProfilePoints.
void profile(Solver& solver, const Estimation& fit, std::size_t j, Reporter& reporter,
             Estimate& estimate, std::vector<std::string>& warnings);

}  // namespace kccd::detail
