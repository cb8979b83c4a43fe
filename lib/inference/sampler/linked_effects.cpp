#include "inference/sampler/linked_effects.hpp"

#include <numeric>

namespace kccd::detail {
namespace {

/// For each covariate in a sweep. A quarter of them propose the zeros that a pair has.
constexpr std::size_t kPairMoves = 5;
/// Some proposals are three times as wide, to reach the tails that a parabola lacks.
constexpr double kWideChance = 0.15;
constexpr double kWideTemper = 1.0 / 9;

using Pair = std::array<PerChain, 2>;

/// A Normal proposal for those of a pair that are `on`, which is 1 or 0.
class PairProposal {
 public:
  PairProposal(const std::array<double, 2>& precision, double link, const Pair& pull,
               const Pair& on)
      : on_(on), link_(link * on[0] * on[1]), first_precision_(precision[0]), first_pull_(pull[0]) {
    second_precision_ = precision[1] - link_.square() / precision[0];
    second_mean_ = (pull[1] - link_ * pull[0] / precision[0]) / second_precision_;
  }

  Pair draw(Random& random) const {
    const PerChain second = on_[1] * (second_mean_ + normals(random) / second_precision_.sqrt());
    return {on_[0] * (first_mean(second) + normals(random) / std::sqrt(first_precision_)), second};
  }
  PerChain log_density(const Pair& at) const {
    return (on_[0] * (std::log(first_precision_ / (2 * M_PI)) -
                      first_precision_ * (at[0] - first_mean(at[1])).square()) +
            on_[1] * ((second_precision_ / (2 * M_PI)).log() -
                      second_precision_ * (at[1] - second_mean_).square())) /
           2;
  }

 private:
  PerChain first_mean(const PerChain& second) const {
    return (first_pull_ - link_ * second) / first_precision_;
  }

  Pair on_;
  PerChain link_;
  double first_precision_;
  PerChain first_pull_;
  PerChain second_precision_;
  PerChain second_mean_;
};

}  // namespace

LinkedEffects::LinkedEffects(const Surrogate& surrogate, const mixture::Covariates& covariates)
    : surrogate_(surrogate), covariates_(covariates) {
  for (std::size_t b = 0; b < surrogate.blocks().count(); ++b) {
    if (surrogate.blocks().size(b) == 1) continue;
    blocks_.push_back(b);
    members_.insert(members_.end(), surrogate.members(b),
                    surrogate.members(b) + surrogate.blocks().size(b));
  }
}

std::size_t LinkedEffects::partner_of(std::size_t j, Random& random) const {
  const Surrogate::Term& term = surrogate_.term(j);
  const std::uint32_t* members = surrogate_.members(term.block);
  std::size_t chosen = members[term.place == 0 ? 1 : 0];
  double sum = 0;
  for (std::size_t m = 0; m < surrogate_.blocks().size(term.block); ++m) {
    if (m == term.place) continue;
    const double strength = std::pow(surrogate_.row(j)[m], 2) / surrogate_.information(members[m]);
    if (random.uniform() * (sum += strength) < strength) chosen = members[m];
  }
  return chosen;
}

void LinkedEffects::move_pair(const std::array<std::size_t, 2>& pair, ChainVector& theta,
                              const WeightSets& weights, Random& random) const {
  const std::array<const Surrogate::Term*, 2> terms = {&surrogate_.term(pair[0]),
                                                       &surrogate_.term(pair[1])};
  const double link = surrogate_.row(pair[0])[terms[1]->place];
  const double temper = random.chance(kWideChance) ? kWideTemper : 1;
  const double spread = mixture::kSpreads[random.below(mixture::kSpreads.size())];
  // The slopes at the mode, given the rest of the block.
  Pair slopes;
  Pair pull;
  std::array<double, 2> precision{};
  for (std::size_t a = 0; a < 2; ++a) {
    const Surrogate::Term& term = *terms[a];
    slopes[a].setConstant(term.slope);
    for (std::size_t m = 0; m < surrogate_.blocks().size(term.block); ++m)
      if (const std::size_t k = surrogate_.members(term.block)[m]; k != pair[0] && k != pair[1])
        slopes[a] -= surrogate_.row(pair[a])[m] * (theta[k] - surrogate_.term(k).mode);
    pull[a] = temper * (slopes[a] + term.information * term.mode + link * terms[1 - a]->mode);
    precision[a] = temper * term.information + std::pow(covariates_.units[pair[a]] / spread, 2);
  }
  const double most_link = std::sqrt(terms[0]->information * terms[1]->information);
  const auto proposal = [&](const Pair& on) {
    return PairProposal(precision, temper * std::clamp(link, -most_link, most_link), pull, on);
  };
  const auto log_posterior = [&](const Pair& at, const Pair& on) {
    PerChain sum = -link * (at[0] - terms[0]->mode) * (at[1] - terms[1]->mode);
    for (std::size_t a = 0; a < 2; ++a) {
      const Surrogate::Term& term = *terms[a];
      const double unit = covariates_.units[pair[a]];
      const PerChain d = at[a] - term.mode;
      const ByPart prior = weights[covariates_.weight_set(pair[a])].densities(at[a] * unit);
      sum += d * (slopes[a] - surrogate_.row(pair[a])[term.place] / 2 * d) -
             term.bend.value(d, term.bend.odds_ratio(d)) + on[a] * std::log(unit) +
             std::accumulate(prior.begin() + 1, prior.end(), prior[0]).log();
    }
    return sum;
  };

  const Pair from = {theta[pair[0]], theta[pair[1]]};
  const Pair was_on = {(from[0] != 0).cast<double>(), (from[1] != 0).cast<double>()};
  const PerChain choice = (4 * uniforms(random)).floor();
  const Pair on = {(choice / 2).floor(), choice - 2 * (choice / 2).floor()};
  const PairProposal forward = proposal(on);
  const Pair to = forward.draw(random);
  const ChainMask passed =
      metropolis(log_posterior(to, on) - forward.log_density(to) - log_posterior(from, was_on) +
                     proposal(was_on).log_density(from),
                 random);
  for (std::size_t a = 0; a < 2; ++a) theta[pair[a]] = passed.select(to[a], from[a]);
}

void LinkedEffects::move(ChainVector& theta, const WeightSets& weights, double share,
                         Random& random) const {
  std::vector<std::uint32_t> moving;
  std::copy_if(members_.begin(), members_.end(), std::back_inserter(moving),
               [&](std::uint32_t) { return random.chance(share); });
  for (std::size_t k = 0; k < kPairMoves * moving.size(); ++k) {
    const std::size_t j = moving[random.below(moving.size())];
    move_pair({j, partner_of(j, random)}, theta, weights, random);
  }
}

PerChain LinkedEffects::value(const ChainVector& theta) const {
  PerChain sum = PerChain::Zero();
  ChainVector work;
  for (const std::size_t b : blocks_) {
    const std::size_t n = surrogate_.blocks().size(b);
    work.resize(2 * n);
    for (std::size_t m = 0; m < n; ++m)
      work[m] = theta[surrogate_.members(b)[m]] - surrogate_.term(surrogate_.members(b)[m]).mode;
    surrogate_.evaluate(b, work.data(), work.data() + n, &sum);
  }
  return sum;
}

}  // namespace kccd::detail
