#pragma once

// What Prior::automatic comes to.

#include "inference/identification/identification.hpp"

namespace kccd::detail {

/// A Laplace prior of this variance takes one event from the evidence for an effect of any size.
constexpr double kWeakVariance = 2;

/// The first of the options that need a variance or a mode, which the mixture lacks; or null.
const char* option_of_papers_model(const FitOptions& options);

/// As far as the options and the counts tell, which is enough to choose a backend.
Prior likely_prior(const Store& store, const FitOptions& options);

/// Sets the prior in the result's options, and the reason for it. If it has had to identify the
/// problem that is now to be solved, it returns that.
std::optional<Identification> choose_prior(Solver& solver, Result& result);

}  // namespace kccd::detail
