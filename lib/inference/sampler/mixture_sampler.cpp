#include "inference/sampler/mixture_sampler.hpp"

#include <optional>

#include "inference/sampler/border.hpp"
#include "inference/sampler/linked_effects.hpp"
#include "inference/sampler/lone_effect.hpp"
#include "runtime/threads.hpp"
#include "solver/problem/block_choice.hpp"

namespace kccd::detail {
namespace {

/// Up to so many covariates, the whole Hessian is measured to find their links.
constexpr std::size_t kWholeHessian = 512;
/// A correlation of r may form a block of up to this times r^2 covariates.
constexpr double kMixedSizePerStrength = 200;
constexpr int kSweepsToSettle = 6;
constexpr int kSweepsToApproximate = 48;
constexpr int kMostCentres = 6;
/// The surrogate serves once the likelihood less it varies by no more than this between chains.
constexpr double kGoodFit = 1;
constexpr double kWantedAcceptance = 0.5;
constexpr double kLeastShare = 1e-3;

/// The surrogate's blocks, of the covariates that have the mixture.
Blocks mixed_blocks(Likelihood& likelihood, const Problem& problem,
                    const mixture::Covariates& covariates) {
  return keeping(choose_blocks(likelihood, problem, problem.covariates() <= kWholeHessian),
                 [&](std::uint32_t j) { return covariates.is_mixed(j); });
}

struct MixtureState {
  ChainState chains;
  WeightSets weights = {MixtureWeights(0), MixtureWeights(1)};
  /// The border's.
  ChainVector scores;
  /// For each lone covariate: its part of the mixture, and the surrogate's value.
  std::vector<ChainParts> parts;
  ChainVector lone_values;
  /// The whole surrogate's.
  PerChain value;

  void take(const MixtureState& other, const ChainMask& which) {
    for (int chain = 0; chain < kChains; ++chain) {
      if (!which[chain]) continue;
      const auto copy = [chain](auto& to, const auto& from) {
        for (std::size_t k = 0; k < to.size(); ++k) to[k][chain] = from[k][chain];
      };
      copy(chains.theta, other.chains.theta);
      copy(scores, other.scores);
      copy(parts, other.parts);
      copy(lone_values, other.lone_values);
    }
    for (std::size_t set = 0; set < weights.size(); ++set)
      weights[set].take(other.weights[set], which);
    chains.log_likelihood = which.select(other.chains.log_likelihood, chains.log_likelihood);
    value = which.select(other.value, value);
  }
  PerChain excess() const { return chains.log_likelihood - value; }
};

class GibbsSampler final : public MixtureSampler {
 public:
  GibbsSampler(Likelihood& likelihood, const Problem& problem,
               const mixture::Covariates& covariates, const std::vector<double>& start,
               std::uint64_t seed)
      : likelihood_(likelihood),
        covariates_(covariates),
        blocks_(mixed_blocks(likelihood, problem, covariates)),
        target_(likelihood),
        random_(seed, stable_hash("mixture")),
        start_(start) {
    for (const double value : start) state_.chains.theta.emplace_back(PerChain::Constant(value));
  }

  void approximate(Reporter& reporter) override {
    settle(reporter);
    for (int k = 0; k < kSweepsToApproximate; ++k) sweep(state_, 1), tally();
  }

  /// Where the surrogate is poor, a move renews only a share of the covariates.
  std::size_t warm_up(std::size_t moves, Reporter& reporter) override {
    constexpr std::size_t kFewestMoves = 8;
    settle(reporter);
    target_.evaluate(state_.chains);
    rounding_error_ = target_.choose_precision(state_.chains);
    state_.chains.gradient.clear();
    double accepted = 0;
    std::size_t made = 0;
    while (made < kFewestMoves ||
           (made < 8 * moves && accepted < 0.7 * static_cast<double>(made) &&
            static_cast<double>(made) * share_ < static_cast<double>(moves))) {
      const double rate = move();
      accepted += rate;
      const double gain = 4 / std::sqrt(static_cast<double>(++made));
      share_ = std::clamp(share_ * std::exp(gain * (rate - kWantedAcceptance)), kLeastShare, 1.0);
      reporter.advance();
    }
    forget_tally();
    return made;
  }

  double move() override {
    proposal_ = state_;
    sweep(proposal_, share_);
    const bool was_double = target_.in_double();
    target_.evaluate_values(proposal_.chains);
    if (target_.in_double() != was_double) target_.evaluate_values(state_.chains);
    const ChainMask passed = metropolis(proposal_.excess() - state_.excess(), random_);
    proposal_.take(state_, !passed);
    std::swap(state_, proposal_);
    tally();
    return static_cast<double>(passed.count()) / kChains;
  }

  const double* values(std::size_t k) const override { return state_.chains.theta[k].data(); }
  std::size_t passes() const override { return target_.passes(); }
  double rounding_error() const override { return rounding_error_; }
  const Neighbourhood& neighbourhood() const override { return near_; }
  std::vector<double> means() const override { return per_move(sums_); }
  std::vector<double> shares_with_effect() const override { return per_move(with_effect_); }

 private:
  /// Measures the surrogate at the start, and then at the mean of sweeps without tests, until it
  /// fits the likelihood or gets no better.
  void settle(Reporter& reporter) {
    double misfit = HUGE_VAL;
    for (int round = 0; round < kMostCentres; ++round) {
      measure(round == 0 ? start_ : means());
      for (int k = 0; k < 2 * kSweepsToSettle; ++k) {
        if (k == kSweepsToSettle) forget_tally();
        sweep(state_, 1), tally();
      }
      reporter.poll();
      if (round == 0) continue;
      target_.evaluate_values(state_.chains);
      const PerChain excess = state_.excess();
      const double before =
          std::exchange(misfit, std::sqrt((excess - excess.mean()).square().mean()));
      if (misfit <= kGoodFit || misfit > before / 2) return;
    }
  }

  void measure(std::vector<double> centre) {
    near_.centre = std::move(centre);
    border_.emplace(likelihood_, target_, covariates_, blocks_, near_);
    std::vector<double> precisions = covariates_.units;
    for (double& precision : precisions) precision = std::pow(precision / mixture::kSpreads[1], 2);
    surrogate_.emplace(likelihood_, near_.centre, near_.gradient, near_.information, precisions,
                       kMixedSizePerStrength);
    linked_.emplace(*surrogate_, covariates_);
    std::vector<std::size_t> blocks;
    lone_.clear();
    for (std::size_t b = 0; b < surrogate_->blocks().count(); ++b)
      if (surrogate_->blocks().size(b) == 1)
        blocks.push_back(b), lone_.push_back(*surrogate_->members(b));
    tables_.resize(lone_.size());
    for_each("kccd::lone_effects", lone_.size(), likelihood_.threads(), [&](std::size_t k, int) {
      tables_[k] = LoneEffect(*surrogate_, blocks[k], covariates_.units[lone_[k]],
                              covariates_.weight_set(lone_[k]));
    });
    state_.scores.assign(border_->size(), PerChain::Zero());
    state_.parts.resize(lone_.size());
    state_.lone_values.resize(lone_.size());
  }

  /// Reversible under the prior times the surrogate, since each part is and both orders are taken.
  void sweep(MixtureState& state, double share) {
    ChainVector& theta = state.chains.theta;
    const bool linked_first = random_.chance(0.5);
    if (linked_first) linked_->move(theta, state.weights, share, random_);
    for (std::size_t set = 0; set < mixture::kWeightSets; ++set) move_set(set, state, share);
    if (!linked_first) linked_->move(theta, state.weights, share, random_);
    Border::move(state.scores, share, random_);
    state.value = border_->place(state.scores, theta) + linked_->value(theta);
    for (const PerChain& value : state.lone_values) state.value += value;
  }

  /// Moves a set of weights with a share of its lone covariates integrated out, and draws those.
  void move_set(std::size_t set, MixtureState& state, double share) {
    MixtureWeights& weights = state.weights[set];
    ByPart counts;
    counts.fill(PerChain::Zero());
    bool any = false;
    const auto count = [&](const ChainParts& parts) {
      for (int chain = 0; chain < kChains; ++chain) ++counts[parts[chain]][chain];
      any = true;
    };
    for (const std::size_t j : linked_->members())
      if (covariates_.weight_set(j) == set)
        count(draw_parts(weights.densities(state.chains.theta[j] * covariates_.units[j]), random_));
    std::vector<std::size_t> renewed;
    std::vector<Evidence> evidence;
    for (std::size_t k = 0; k < lone_.size(); ++k) {
      if (covariates_.weight_set(lone_[k]) != set) continue;
      if (random_.chance(share)) {
        renewed.push_back(k);
        evidence.push_back(tables_[k].evidence());
      } else {
        count(state.parts[k]);
      }
    }
    if (!any && renewed.empty()) return;
    weights.move(counts, evidence, random_);
    ByPart chances;
    for (std::size_t place = 0; place < renewed.size(); ++place) {
      const std::size_t k = renewed[place];
      if (place + 1 < renewed.size()) tables_[renewed[place + 1]].prefetch();
      for (std::size_t part = 0; part < mixture::kParts; ++part)
        chances[part] = weights.size(part) * tables_[k].evidence()[part];
      state.parts[k] = draw_parts(chances, random_);
      const LoneEffect::Draw draw = tables_[k].draw(state.parts[k], random_);
      state.chains.theta[lone_[k]] = draw.coefficient;
      state.lone_values[k] = draw.value;
    }
  }

  void tally() {
    const ChainVector& theta = state_.chains.theta;
    sums_.resize(theta.size());
    with_effect_.resize(theta.size());
    for (std::size_t j = 0; j < theta.size(); ++j) {
      sums_[j] += theta[j].mean();
      with_effect_[j] += (theta[j] != 0).cast<double>().mean();
    }
    ++tallied_;
  }
  void forget_tally() { sums_.clear(), with_effect_.clear(), tallied_ = 0; }
  std::vector<double> per_move(std::vector<double> sums) const {
    for (double& sum : sums) sum /= tallied_;
    return sums;
  }

  Likelihood& likelihood_;
  const mixture::Covariates& covariates_;
  Blocks blocks_;
  Target target_;
  Random random_;
  std::vector<double> start_;

  Neighbourhood near_;
  std::optional<Border> border_;
  std::optional<Surrogate> surrogate_;
  std::optional<LinkedEffects> linked_;
  /// The covariates that are alone in their blocks, and their tables.
  std::vector<std::uint32_t> lone_;
  std::vector<LoneEffect> tables_;

  MixtureState state_;
  MixtureState proposal_;
  double share_ = 1;
  double rounding_error_ = 0;
  std::vector<double> sums_;
  std::vector<double> with_effect_;
  double tallied_ = 0;
};

}  // namespace

std::unique_ptr<MixtureSampler> make_mixture_sampler(Likelihood& likelihood, const Problem& problem,
                                                     const mixture::Covariates& covariates,
                                                     const std::vector<double>& start,
                                                     std::uint64_t seed) {
  return std::make_unique<GibbsSampler>(likelihood, problem, covariates, start, seed);
}

}  // namespace kccd::detail
