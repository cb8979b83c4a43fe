#pragma once

#include "likelihood/likelihood.hpp"

namespace kccd::detail {

/// Up to this many covariates always form one block.
constexpr std::size_t kSmallModel = 64;

/// Puts covariates that often occur together into small blocks, and the rest each into its own.
/// `core` forms one block, or the start of one. The result is the same on all ranks.
Blocks find_clusters(Likelihood& likelihood, const std::vector<std::uint32_t>& core);

}  // namespace kccd::detail
