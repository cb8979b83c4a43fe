#pragma once

#include "inference/estimation/estimation.hpp"

namespace kccd::detail {

inline int profile_points(const std::optional<Grid>& grid) { return grid ? grid->steps : 21; }

/// Adds the 95% profile interval of covariate j, its p-value and its curve to `estimate`. Advances
/// the reporter by profile_points().
void profile(Solver& solver, const Estimation& fit, std::size_t j, const std::optional<Grid>& grid,
             Reporter& reporter, Estimate& estimate, std::vector<std::string>& warnings);

/// For a fit without a prior. It gives the limits of their profiles to all estimates of a small
/// fit, and in a larger one to those that rest on few events, where an approximation is weakest.
void add_cheap_profiles(Solver& solver, const Estimation& fit, Result& result);

}  // namespace kccd::detail
