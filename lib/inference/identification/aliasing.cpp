#include "inference/identification/aliasing.hpp"

#include "numerics/cholesky.hpp"
#include "runtime/format.hpp"
#include "solver/problem/block_choice.hpp"

namespace kccd::detail {
namespace {

constexpr std::size_t kAliasesExplained = 10;

std::vector<std::uint32_t> unheld_covariates(const Problem& problem) {
  std::vector<std::uint32_t> unheld;
  for (std::uint32_t j = 0; j < problem.covariates(); ++j)
    if (problem.unheld(j)) unheld.push_back(j);
  return unheld;
}

/// One block of the unheld covariates or, if they are too many, one for each cluster of them.
Blocks unheld_blocks(Likelihood& likelihood, const Problem& problem) {
  const std::vector<std::uint32_t> unheld = unheld_covariates(problem);
  if (unheld.size() > kDenseLimit)
    return keeping(choose_blocks(likelihood, problem, true),
                   [&](std::uint32_t j) { return problem.unheld(j); });
  Blocks blocks;
  blocks.add(unheld);
  return blocks;
}

struct Block {
  std::vector<std::uint32_t> members;
  std::vector<double> matrix;
  std::vector<double> moments;
  /// Pivots up to these drop their columns.
  std::vector<double> floor;
  Cholesky factor;
};

/// Factors each block at zero, in double precision if any of them needs it.
std::vector<Block> factor_blocks(Likelihood& likelihood, const Blocks& blocks) {
  const std::vector<double> zero(likelihood.store().covariates.size());
  for (;; likelihood.use_double()) {
    const Information information = likelihood.information(zero, blocks);
    std::vector<Block> factored(blocks.count());
    bool doubtful = false;
    for (std::size_t b = 0; b < blocks.count(); ++b) {
      Block& block = factored[b];
      block.members.assign(blocks.members.data() + blocks.start[b],
                           blocks.members.data() + blocks.start[b + 1]);
      block.matrix.assign(information.matrix.data() + blocks.offset[b],
                          information.matrix.data() + blocks.offset[b + 1]);
      for (const std::uint32_t j : block.members) {
        block.moments.push_back(information.second_moment[j]);
        block.floor.push_back(kSingularPivot * information.second_moment[j]);
      }
      block.factor = Cholesky(block.matrix, block.floor);
      for (std::size_t m = 0; m < block.members.size(); ++m)
        doubtful |= block.factor.pivots()[m] < kSinglePrecisionPivot * block.moments[m];
    }
    if (!doubtful || likelihood.in_double()) return factored;
  }
}

std::string explain_alias(const Store& store, const Block& block, std::size_t column) {
  const std::size_t n = block.members.size();
  const std::vector<double> weights = block.factor.solve(
      {block.matrix.data() + column * n, block.matrix.data() + (column + 1) * n});
  std::vector<std::string> others;
  for (std::size_t m = 0; m < n; ++m)
    if (weights[m] * weights[m] * block.moments[m] > 100 * block.floor[column])
      others.push_back(store.covariates[block.members[m]]);
  return text("{} is aliased with {}, so it is left out and its effect is part of theirs",
              quote(store.covariates[block.members[column]]), quote_some(others));
}

}  // namespace

std::vector<Alias> find_aliases(Likelihood& likelihood, const Problem& problem) {
  std::vector<Alias> aliases;
  std::size_t explained = 0;
  const Blocks blocks = unheld_blocks(likelihood, problem);
  if (likelihood.is_clearly_regular(blocks)) return aliases;
  for (const Block& block : factor_blocks(likelihood, blocks)) {
    for (std::size_t m = 0, n = block.members.size(); m < n; ++m) {
      if (block.factor.kept(m)) continue;
      const bool constant = block.matrix[m * n + m] <= block.floor[m];
      aliases.push_back({block.members[m], constant ? Status::constant : Status::aliased, {}});
      if (!constant && ++explained <= kAliasesExplained)
        aliases.back().explanation = explain_alias(likelihood.store(), block, m);
    }
  }
  return aliases;
}

}  // namespace kccd::detail
