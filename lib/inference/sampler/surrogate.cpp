#include "inference/sampler/surrogate.hpp"

#include "inference/sampler/linkage.hpp"
#include "numerics/cholesky.hpp"
#include "solver/problem/block_choice.hpp"

namespace kccd::detail {
namespace {

/// A bend with a chance nearer to 0 or 1 would lose its digits, and differ little.
constexpr double kLeastChance = 1e-6;

/// A block's steps cost the square of its size, so a larger one needs stronger links.
constexpr double kSizePerStrength = 1000;

/// For each member of a block, a share of its information that is its own: the others do not
/// explain it, and the block is diagonally dominant without it. Bends of that size keep the
/// surrogate concave, and leave alone the ridge along which drugs that are given together trade
/// effects.
std::vector<double> own_shares(const double* block, std::size_t n) {
  std::vector<double> roots(n);
  for (std::size_t a = 0; a < n; ++a) roots[a] = std::sqrt(std::max(block[a * n + a], kTinyCount));
  std::vector<double> correlations(n * n);
  std::vector<double> shares(n, 1);
  for (std::size_t a = 0; a < n; ++a) {
    for (std::size_t b = 0; b < n; ++b) {
      correlations[a * n + b] =
          a == b ? 1 + kSingularPivot : block[a * n + b] / roots[a] / roots[b];
      shares[a] -= a == b ? 0 : std::abs(correlations[a * n + b]);
    }
  }
  const std::vector<double> inflation =
      Cholesky(correlations, std::vector<double>(n)).inverse_diagonal(n);
  for (std::size_t a = 0; a < n; ++a) shares[a] = std::clamp(shares[a], 0.0, 1 / inflation[a]);
  return shares;
}

/// That of a column that is either zero or `reach`, with the same sums as the real one.
Surrogate::Bend bend_of(const ColumnFacts& column, double expected, double second_moment,
                        double information) {
  const double reach = column.has_values ? second_moment / expected : 1;
  // Values of both signs make a count of nothing, and keep their parabola.
  if (!(information > 0 && std::abs(reach) < 2 * column.largest)) return {};
  const double chance = std::clamp(1 - information / second_moment, kLeastChance, 1 - kLeastChance);
  // Where events crowd into the highest values, the next ones set the shape, and not zero.
  if (column.has_values && chance > 0.5) return {};
  return {information / (chance * (1 - chance) * reach * reach), chance, reach};
}

}  // namespace

Surrogate::Surrogate(Likelihood& likelihood, const Problem& problem,
                     const std::vector<double>& mode)
    : exact_(likelihood.exact(likelihood.weights())), terms_(problem.covariates()) {
  const Evaluation at_mode =
      exact_->at(mode, keeping(choose_blocks(likelihood, problem, true),
                               [&](std::uint32_t j) { return problem.fixed[j] == 0; }));
  const LogPrior& prior = problem.prior;
  std::vector<double> precision(terms_.size());
  for (std::size_t j = 0; j < terms_.size(); ++j) {
    const double of_group = prior.group[j] == LogPrior::kNoGroup ? 0 : prior.group_variance;
    if (prior.penalized[j] != 0) precision[j] = 1 / (prior.variance + of_group);
  }
  shape(likelihood, mode, at_mode.gradient,
        keep_strong_links(at_mode.information, precision, kSizePerStrength), precision);
}

Surrogate::Surrogate(Likelihood& likelihood, const std::vector<double>& centre,
                     const std::vector<double>& gradient, const Information& information,
                     const std::vector<double>& precision, double size_per_strength)
    : exact_(likelihood.exact(likelihood.weights())), terms_(gradient.size()) {
  shape(likelihood, centre, gradient, keep_strong_links(information, precision, size_per_strength),
        precision);
}

void Surrogate::shape(Likelihood& likelihood, const std::vector<double>& mode,
                      const std::vector<double>& gradient, Information linked,
                      const std::vector<double>& precision) {
  blocks_ = std::move(linked.blocks);
  const std::vector<double>& observed = likelihood.observed();
  for (std::size_t b = 0; b < blocks_.count(); ++b) {
    for (std::size_t a = 0, n = blocks_.size(b); a < n; ++a) {
      const std::size_t j = members(b)[a];
      const double own = linked.matrix[blocks_.offset[b] + a * n + a];
      const Bend bend = bend_of(likelihood.store().columns[j], observed[j] - gradient[j],
                                linked.second_moment[j], own);
      terms_[j] = {b, a, mode[j], 0, bend, bend.trials, precision[j] == 0 ? own : 0};
    }
  }
  fit_at(mode, gradient, std::move(linked.matrix));
}

void Surrogate::recentre(const std::vector<double>& centre) {
  Evaluation there = exact_->at(centre, blocks_);
  fit_at(centre, there.gradient, std::move(there.information.matrix));
}

void Surrogate::fit_at(const std::vector<double>& centre, const std::vector<double>& gradient,
                       std::vector<double> information) {
  centre_ = centre;
  matrix_ = std::move(information);
  for (std::size_t b = 0; b < blocks_.count(); ++b) {
    const std::size_t n = blocks_.size(b);
    double* block = matrix_.data() + blocks_.offset[b];
    const std::vector<double> shares = own_shares(block, n);
    ChainVector d(n);
    for (std::size_t a = 0; a < n; ++a) {
      const std::size_t j = members(b)[a];
      Term& term = terms_[j];
      const double away = centre[j] - term.mode;
      double& diagonal = block[a * n + a];
      // The mean of a long tail lies where the likelihood is straight, and its distance is then
      // the only measure of the posterior's width.
      const double least = term.unheld_information / (1 + term.unheld_information * away * away);
      term.information = std::max({diagonal, least, kTinyCount});
      term.pull = gradient[j] + term.information * centre[j];
      term.bend.trials = shares[a] * term.trials;
      diagonal *= term.trials > 0 ? 1 - shares[a] : 1;
      d[a].setConstant(away);
    }
    ChainVector own(n);
    evaluate(b, d.data(), own.data(), nullptr);
    for (std::size_t a = 0; a < n; ++a)
      terms_[members(b)[a]].slope += gradient[members(b)[a]] - own[a][0];
  }
}

void Surrogate::evaluate(std::size_t b, const PerChain* d, PerChain* gradient,
                         PerChain* value) const {
  const std::size_t n = blocks_.size(b);
  const double* q = matrix_.data() + blocks_.offset[b];
  for (std::size_t a = 0; a < n; ++a, q += n) {
    const Term& term = terms_[members(b)[a]];
    PerChain pull = q[0] * d[0];
    for (std::size_t c = 1; c < n; ++c) pull += q[c] * d[c];
    const PerChain ratio = term.bend.odds_ratio(d[a]);
    gradient[a] = term.slope - pull - term.bend.slope(ratio);
    if (value != nullptr) *value += d[a] * (term.slope - pull / 2) - term.bend.value(d[a], ratio);
  }
}

void Surrogate::tilt(const std::vector<double>& excess) {
  for (const std::size_t j : blocks_.members) terms_[j].slope += excess[j];
}

}  // namespace kccd::detail
