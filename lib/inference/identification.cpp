#include "inference/identification.hpp"

#include "engines/newton/cholesky.hpp"
#include "engines/newton/clusters.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

/// Pivots, as a share of the second moment: one that single precision cannot be trusted with, and
/// one that means a column is a combination of others.
constexpr double kDoubtfulPivot = 1e-3;
constexpr double kSingularPivot = 1e-10;
constexpr std::size_t kAliasesExplained = 10;

std::vector<std::uint32_t> unheld_covariates(const Problem& problem) {
  std::vector<std::uint32_t> unheld;
  for (std::uint32_t j = 0; j < problem.covariates(); ++j)
    if (problem.unheld(j)) unheld.push_back(j);
  return unheld;
}

/// One block of the unheld covariates or, if they are too many, one for each cluster of them.
Blocks unheld_blocks(const Likelihood& likelihood, const Problem& problem) {
  Blocks blocks;
  if (const auto unheld = unheld_covariates(problem); unheld.size() <= kDenseLimit) {
    blocks.add(unheld);
    return blocks;
  }
  const Blocks all = choose_blocks(likelihood.table(), problem, true, likelihood.threads());
  for (std::size_t b = 0; b < all.count(); ++b) {
    std::vector<std::uint32_t> block;
    for (std::size_t p = all.start[b]; p < all.start[b + 1]; ++p)
      if (problem.unheld(all.members[p])) block.push_back(all.members[p]);
    if (!block.empty()) blocks.add(block);
  }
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

/// Factors each block after adjust(block), in double precision if any of them needs it.
template <class Adjust>
std::vector<Block> factor_blocks(Likelihood& likelihood, const std::vector<double>& theta,
                                 const Blocks& blocks, const Adjust& adjust) {
  for (;; likelihood.use_double()) {
    const Information information = likelihood.information(theta, blocks);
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
      adjust(block);
      block.factor = Cholesky(block.matrix, block.floor);
      for (std::size_t m = 0; m < block.members.size(); ++m)
        doubtful |= block.factor.pivots()[m] < kDoubtfulPivot * block.moments[m];
    }
    if (!doubtful || likelihood.in_double()) return factored;
  }
}

std::string explain_alias(const EraTable& table, const Block& block, std::size_t column) {
  constexpr std::size_t kNamed = 5;
  const std::size_t n = block.members.size();
  const std::vector<double> weights = block.factor.solve(
      {block.matrix.data() + column * n, block.matrix.data() + (column + 1) * n});
  std::string others;
  std::size_t count = 0;
  for (std::size_t m = 0; m < n; ++m) {
    if (weights[m] * weights[m] * block.moments[m] < 1e-8 * block.moments[column]) continue;
    if (++count <= kNamed)
      others += (count > 1 ? ", " : "") + quote(table.covariates[block.members[m]]);
  }
  if (count > kNamed) others += text(" and {} more", count - kNamed);
  return text("{} is aliased with {}, so it is left out and its effect is part of theirs",
              quote(table.covariates[block.members[column]]), others);
}

/// Adds the prior's curvature. A Normal group effect is not in the block, so it is maximized out.
void add_prior(const LogPrior& prior, Block& block) {
  const std::size_t n = block.members.size();
  for (std::size_t a = 0; a < n; ++a) {
    const double precision = prior.precision(block.members[a]);
    block.matrix[a * n + a] += precision;
    const int group = prior.group[block.members[a]];
    if (precision == 0 || group == LogPrior::kNoGroup) continue;
    const double of_group =
        precision * static_cast<double>(prior.members[group].size()) + 1 / prior.group_variance;
    for (std::size_t b = 0; b < n; ++b)
      if (prior.group[block.members[b]] == group)
        block.matrix[a * n + b] -= precision * precision / of_group;
  }
}

}  // namespace

Screening screen(Likelihood& likelihood, const Problem& problem) {
  Screening result{std::vector<Status>(problem.covariates(), Status::ok),
                   std::vector<double>(problem.covariates()),
                   {}};
  for (const Block& block : factor_blocks(likelihood, std::vector<double>(problem.covariates()),
                                          unheld_blocks(likelihood, problem), [](Block&) {})) {
    const std::vector<double> variance = block.factor.inverse_diagonal();
    for (std::size_t m = 0, n = block.members.size(); m < n; ++m) {
      result.variance[block.members[m]] = variance[m];
      if (block.factor.kept(m)) continue;
      const bool constant = block.matrix[m * n + m] <= block.floor[m];
      result.status[block.members[m]] = constant ? Status::constant : Status::aliased;
      if (!constant && result.warnings.size() < kAliasesExplained)
        result.warnings.push_back(explain_alias(likelihood.table(), block, m));
    }
  }
  return result;
}

Uncertainty uncertainty(Likelihood& likelihood, const Problem& problem, const Solution& solution) {
  std::vector<std::uint32_t> free = unheld_covariates(problem);
  for (std::uint32_t j = 0; j < problem.covariates(); ++j)
    if (problem.prior.penalized[j] != 0 && !problem.prior.on_kink(j, solution.theta))
      free.push_back(j);
  Uncertainty result{std::vector<double>(problem.covariates()),
                     std::vector<double>(problem.covariates()), free.size() <= kDenseLimit};
  Blocks blocks;
  if (result.complete) blocks.add(free);

  // An unheld covariate stays in even if its information has vanished: its variance tells of that.
  const auto adjust = [&](Block& block) {
    add_prior(problem.prior, block);
    for (std::size_t m = 0, n = block.members.size(); m < n; ++m) {
      if (!problem.unheld(block.members[m])) continue;
      block.matrix[m * n + m] += 64 * DBL_EPSILON * block.moments[m];
      block.floor[m] = 0;
    }
  };
  for (const Block& block :
       factor_blocks(likelihood, solution.theta,
                     result.complete ? blocks : unheld_blocks(likelihood, problem), adjust)) {
    std::vector<double> gradient;
    for (const std::uint32_t j : block.members)
      gradient.push_back(problem.unheld(j) ? solution.gradient[j] : 0);
    const std::vector<double> step = block.factor.solve(std::move(gradient));
    const std::vector<double> variance = block.factor.inverse_diagonal();
    for (std::size_t m = 0; m < block.members.size(); ++m) {
      if (!problem.unheld(block.members[m])) continue;
      result.variance[block.members[m]] = variance[m];
      result.step[block.members[m]] = step[m];
    }
  }
  return result;
}

}  // namespace kccd::detail
