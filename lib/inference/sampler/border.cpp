#include "inference/sampler/border.hpp"

#include <Eigen/Cholesky>

namespace kccd::detail {

Border::Border(Likelihood& likelihood, Target& target, const mixture::Covariates& covariates,
               const Blocks& blocks, Neighbourhood& near)
    : mixed_(blocks.members), centre_(near.centre) {
  for (std::uint32_t j = 0; j < centre_.size(); ++j) {
    const bool is_normal = covariates.roles[j] == mixture::Role::adjustment;
    if (!is_normal && covariates.roles[j] != mixture::Role::flat) continue;
    members_.push_back(j);
    precisions_.push_back(is_normal ? std::pow(covariates.units[j] / mixture::kSpreads.back(), 2)
                                    : 0);
  }
  Blocks with_own = blocks;
  with_own.add(members_);
  Evaluation at = likelihood.exact(likelihood.weights())->at(centre_, with_own);

  const auto n = static_cast<Eigen::Index>(size());
  Matrix own = Matrix::Map(at.information.matrix.data() + blocks.offset.back(), n, n);
  Eigen::VectorXd gradient(n);
  for (Eigen::Index a = 0; a < n; ++a) {
    own(a, a) += precisions_[a] + kSingularPivot * own(a, a) + kTinyCount;
    gradient[a] = at.gradient[members_[a]] - precisions_[a] * centre_[members_[a]];
  }
  directions_ = own.llt().matrixU().solve(Matrix::Identity(n, n));
  slopes_ = directions_.transpose() * gradient;
  // With few events, a likelihood has a tail that no Normal proposal would leave once it is there.
  for (Eigen::Index a = 0; a < n; ++a) {
    const double reach = directions_(a, a) * covariates.units[members_[a]];
    stretches_.push_back(std::clamp(reach / 3, 0.01, 0.4));
  }

  at.information.blocks = blocks;
  at.information.matrix.resize(blocks.offset.back());
  near.gradient = std::move(at.gradient);
  near.information = std::move(at.information);
  measure_links(target);
  integrate_out(near);
}

/// By differences of the gradient, since blocks have no place for a row that crosses them all.
void Border::measure_links(Target& target) {
  const auto n = static_cast<Eigen::Index>(size());
  links_.resize(static_cast<Eigen::Index>(centre_.size()), n);
  ChainState state;
  for (Eigen::Index first = 0; first < n; first += kChains / 2) {
    const double step = target.in_double() ? 1e-3 : 0.1;
    const Eigen::Index count = std::min<Eigen::Index>(kChains / 2, n - first);
    state.theta.clear();
    for (const double value : centre_) state.theta.emplace_back(PerChain::Constant(value));
    for (Eigen::Index a = 0; a < n; ++a)
      for (Eigen::Index k = 0; k < 2 * count; ++k)
        state.theta[members_[a]][k] += (k % 2 == 0 ? step : -step) * directions_(a, first + k / 2);
    target.evaluate(state);
    for (Eigen::Index j = 0; j < links_.rows(); ++j)
      for (Eigen::Index k = 0; k < count; ++k)
        links_(j, first + k) =
            (state.gradient[j][2 * k + 1] - state.gradient[j][2 * k]) / (2 * step);
  }
}

void Border::integrate_out(Neighbourhood& near) const {
  const Blocks& blocks = near.information.blocks;
  double* entry = near.information.matrix.data();
  for (std::size_t b = 0; b < blocks.count(); ++b) {
    for (std::size_t p = blocks.start[b]; p < blocks.start[b + 1]; ++p) {
      const auto row = links_.row(blocks.members[p]);
      near.gradient[blocks.members[p]] -= row.dot(slopes_);
      for (std::size_t q = blocks.start[b]; q < blocks.start[b + 1]; ++q, ++entry) {
        const double rest = *entry - row.dot(links_.row(blocks.members[q]));
        *entry = p == q ? std::max(rest, kSingularPivot * *entry) : rest;
      }
    }
  }
}

void Border::move(ChainVector& scores, double share, Random& random) {
  for (PerChain& score : scores)
    score = std::sqrt(1 - share) * score + std::sqrt(share) * normals(random);
}

/// A score z stands for sinh(stretch * z) / stretch standard deviations.
PerChain Border::place(const ChainVector& scores, ChainVector& theta) const {
  PerChain value = PerChain::Zero();
  ChainVector way(size());
  for (std::size_t a = 0; a < size(); ++a) {
    const PerChain growth = (stretches_[a] * scores[a]).exp();
    way[a] = slopes_[static_cast<Eigen::Index>(a)] + (growth - 1 / growth) / (2 * stretches_[a]);
    value -= scores[a].square() / 2 + (growth + 1 / growth).log();
  }
  for (const std::uint32_t j : mixed_) {
    const PerChain d = theta[j] - centre_[j];
    const double* link = links_.data() + j * size();
    for (std::size_t a = 0; a < size(); ++a) way[a] -= link[a] * d;
  }
  for (std::size_t a = 0; a < size(); ++a) {
    PerChain& own = theta[members_[a]].setConstant(centre_[members_[a]]);
    for (std::size_t k = a; k < size(); ++k) own += directions_.data()[a * size() + k] * way[k];
    value += precisions_[a] / 2 * own.square();
  }
  return value;
}

}  // namespace kccd::detail
