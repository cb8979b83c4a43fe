#pragma once

#include "likelihood/blocks.hpp"

namespace kccd::detail {

/// Keeps the part of the information that links covariates whose posteriors are strongly
/// correlated: small blocks, in place of large ones. `precision` is each covariate's prior one. A
/// correlation of r may form a block of up to size_per_strength * r^2 covariates.
Information keep_strong_links(const Information& measured, const std::vector<double>& precision,
                              double size_per_strength);

}  // namespace kccd::detail
