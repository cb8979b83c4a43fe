#include "inference/sampler/sampler.hpp"

#include <utility>

#include "inference/sampler/dynamics.hpp"
#include "inference/sampler/variance_walk.hpp"

namespace kccd::detail {
namespace {

/// A quarter of a period, pi / 2, would give independent draws of a Normal posterior. A little more
/// makes up for the moves that are rejected.
constexpr double kShortestTime = 1.5;
constexpr double kLongestTime = 2.3;
/// In a trajectory. With one, no kick could steer it where the surrogate is wrong.
constexpr double kFewestPasses = 2;
constexpr double kFirstPasses = 3;
constexpr double kMostPasses = 64;
/// The mean square of a trajectory's error in energy. If that is Normal, four in five pass. Unlike
/// the acceptance rate, it also shows the rare large errors of a tail that the steps cannot enter.
constexpr double kWantedError = 0.25;

/// What the surrogate lacks is mostly of first to third order in theta, so it swings at those
/// frequencies. Kicks that are a step apart catch only a share of each swing, and a kick of this
/// length makes up for that best.
double kick_time(double step) {
  double shares = 0;
  double squares = 0;
  for (const double frequency : {1, 2, 3}) {
    const double share = frequency * step / 2 / std::tan(frequency * step / 2);
    shares += share;
    squares += share * share;
  }
  return step * shares / squares;
}

/// The mean over chains and moves of each covariate's value.
class Average {
 public:
  void add(const ChainVector& values) {
    sums_.resize(values.size());
    for (std::size_t j = 0; j < values.size(); ++j) sums_[j] += values[j].mean();
    ++count_;
  }
  std::vector<double> take() {
    for (double& sum : sums_) sum /= count_;
    count_ = 0;
    return std::exchange(sums_, {});
  }

 private:
  std::vector<double> sums_;
  int count_ = 0;
};

class HamiltonianSampler final : public Sampler {
 public:
  HamiltonianSampler(Likelihood& likelihood, const Problem& problem,
                     const std::vector<double>& mode, SampledVariances sampled, std::uint64_t seed)
      : target_(likelihood),
        priors_{ChainPrior(problem.prior.kind, PerChain::Constant(problem.prior.variance)),
                ChainPrior(problem.prior.kind, PerChain::Constant(problem.prior.group_variance))},
        random_(seed, stable_hash("posterior")),
        surrogate_(likelihood, problem, mode),
        dynamics_(surrogate_, problem.prior, random_.next(), likelihood.threads()) {
    for (const Level level : {kOwn, kOfGroups})
      if (level == kOwn ? sampled.own : sampled.of_groups)
        walks_.emplace_back(surrogate_, problem.prior, level, Random(random_.next(), 0));
    for (const double value : mode) state_.theta.emplace_back(PerChain::Constant(value));
    target_.evaluate(state_);
    dynamics_.weigh(priors_);
  }

  /// The surrogate learns in the first half, so that the steps can settle in the second.
  std::size_t warm_up(std::size_t moves, Reporter& reporter) override {
    Average position;
    Average excess;
    for (std::size_t k = 1; k <= moves; ++k) {
      const double gain = 2 / std::sqrt(static_cast<double>(k + 3));
      tune_passes(travel(k > moves / 4 && k <= moves / 2 ? &excess : nullptr), gain);
      dynamics_.tune_steps(gain / 4);
      move_variances(gain);
      if (k <= moves / 4) position.add(state_.theta);
      if (k == moves / 8 || k == moves / 4) {
        surrogate_.recentre(position.take());
        dynamics_.weigh(priors_);
      }
      if (k == moves / 2) surrogate_.tilt(excess.take());
      if (k == moves / 8 || k == moves / 2) choose_precision();
      reporter.advance();
    }
    return moves;
  }

  double move() override {
    travel(nullptr);
    move_variances(0);
    return accepted_;
  }

  const double* values(std::size_t k) const override {
    const ChainVector& theta = state_.theta;
    return k < theta.size() ? theta[k].data() : priors_[k - theta.size()].variance().data();
  }
  std::size_t passes() const override { return target_.passes(); }
  double rounding_error() const override { return rounding_error_; }

 private:
  /// One trajectory of each chain, and its test. Returns the errors in energy.
  PerChain travel(Average* excess) {
    const auto passes = static_cast<int>(mean_passes_ + random_.uniform());
    const PerChain step =
        (kShortestTime + (kLongestTime - kShortestTime) * uniforms(random_)) / passes;
    const PerChain kick = step.unaryExpr(&kick_time);
    const bool was_double = target_.in_double();
    proposal_.theta = state_.theta;
    dynamics_.draw_momenta();
    PerChain work = PerChain::Zero();
    const PerChain start = dynamics_.kick(state_, kick / 2, work);
    if (excess != nullptr) excess->add(dynamics_.excess());
    PerChain rise = -work;
    for (int pass = 1; pass <= passes; ++pass) {
      dynamics_.drift(proposal_.theta, priors_, step, random_.chance(0.5));
      target_.evaluate(proposal_, rise > -kDivergence);
      const PerChain end = dynamics_.kick(proposal_, kick / (pass < passes ? 1 : 2), work);
      rise = end - start - work;
    }
    if (target_.in_double() != was_double) {
      target_.evaluate(state_);
      return travel(nullptr);
    }
    const ChainMask passed = metropolis(rise, random_);
    state_.take(proposal_, passed);
    accepted_ = static_cast<double>(passed.count()) / kChains;
    return rise;
  }

  void tune_passes(const PerChain& errors, double gain) {
    constexpr double kCap = 100 * kWantedError;
    const double error =
        errors.unaryExpr([](double x) { return x * x < kCap ? x * x : kCap; }).mean();
    const double change = std::min((error / kWantedError - 1) / 8, 1.0);
    mean_passes_ = std::clamp(mean_passes_ * std::exp(gain * change), kFewestPasses, kMostPasses);
  }

  void move_variances(double gain) {
    for (VarianceWalk& walk : walks_) walk.move(target_, state_, priors_, gain);
    if (!walks_.empty()) dynamics_.weigh(priors_);
  }

  void choose_precision() {
    const bool was_double = target_.in_double();
    rounding_error_ = target_.choose_precision(state_);
    if (target_.in_double() != was_double) mean_passes_ = kFirstPasses;
  }

  Target target_;
  ChainPriors priors_;
  Random random_;
  Surrogate surrogate_;
  Dynamics dynamics_;
  std::vector<VarianceWalk> walks_;
  ChainState state_;
  ChainState proposal_;
  double mean_passes_ = kFirstPasses;
  double accepted_ = 0;
  double rounding_error_ = 0;
};

}  // namespace

std::unique_ptr<Sampler> make_sampler(Likelihood& likelihood, const Problem& problem,
                                      const std::vector<double>& mode, SampledVariances sampled,
                                      std::uint64_t seed) {
  return std::make_unique<HamiltonianSampler>(likelihood, problem, mode, sampled, seed);
}

}  // namespace kccd::detail
