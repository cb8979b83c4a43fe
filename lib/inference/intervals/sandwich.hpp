#pragma once

// Limits for weights that are no counts, such as inverse probabilities or a survey's.

#include "inference/estimation/estimation.hpp"

namespace kccd::detail {

/// On any rank, among those of the rows or of the subjects.
bool has_fractional_weights(const Solver& solver);

/// The factor by which such weights overstate the information, if they are unrelated to the
/// residuals (Kish 1965). All ranks call this together.
double weight_inflation(const Solver& solver);

/// Gives each estimate that has a standard error its sandwich limits and p-value.
void add_sandwich(Solver& solver, const Estimation& fit, Result& result);

}  // namespace kccd::detail
