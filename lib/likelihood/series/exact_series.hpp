#pragma once

#include <memory>

#include "data/series/background_table.hpp"
#include "likelihood/exact_likelihood.hpp"

namespace kccd::detail {

/// The case series, straight from its table. Rates are taken relative to each subject's highest.
std::unique_ptr<ExactLikelihood> exact_series(const EraTable& table, Weights weights, int threads);
std::unique_ptr<ExactLikelihood> exact_series(const BackgroundTable& table, Weights weights,
                                              int threads);

}  // namespace kccd::detail
