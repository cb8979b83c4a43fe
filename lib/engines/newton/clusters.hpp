#pragma once

#include "data/era_table.hpp"
#include "engines/blocks.hpp"
#include "engines/problem.hpp"

namespace kccd::detail {

/// Up to this many covariates always form one block.
constexpr std::size_t kSmallModel = 64;

/// Puts covariates that often occur together into small blocks, and the rest each into its own.
/// `core` forms one block, or the start of one. The result is the same on all ranks.
Blocks find_clusters(const EraTable& table, const std::vector<std::uint32_t>& core, int threads);

/// The blocks of the Hessian for a fit. `wide` takes all of it, or all that kDenseLimit allows.
Blocks choose_blocks(const EraTable& table, const Problem& problem, bool wide, int threads);

}  // namespace kccd::detail
