#pragma once

// How thin a sample of the chunks serves for each block of the Hessian. Most entries are those of
// common covariates, whose blocks need few chunks.

#include "engines/newton/curvature.hpp"
#include "engines/tiled/likelihood.hpp"

namespace kccd::detail {

/// For limits, and for many fits, which repay a close look. A block's sample must have enough of
/// the eras that tell its members apart, which `rough` shows. Rare covariates are measured on all
/// chunks.
Strides sharp_strides(const EraTable& table, const Curvature::Measured& rough);

/// For one fit: nine covariates in ten keep a fair number of subjects.
Strides thin_strides(const EraTable& table, const Blocks& blocks);

/// A block that is singular in its sample may well not be in all subjects, so then all are taken.
Curvature measure_curvature(Likelihood& likelihood, const std::vector<double>& theta,
                            const Blocks& blocks, const Strides& strides);

}  // namespace kccd::detail
