#include "inference/sampler/variance_walk.hpp"

namespace kccd::detail {
namespace {

/// The best stride of a walk in one dimension, in standard deviations, and how often it passes.
constexpr double kBestStep = 2.2;
constexpr double kBestAcceptance = 0.33;
constexpr int kStepsAlone = 8;

/// Steps of about 1 to either side, which waste less than Normal ones.
PerChain strides(Random& random) {
  const PerChain side = (uniforms(random) - 0.5).sign();
  return side + normals(random) / 3;
}

}  // namespace

VarianceWalk::VarianceWalk(const Surrogate& surrogate, const LogPrior& prior, Level level,
                           Random random)
    : surrogate_(surrogate),
      prior_(prior),
      level_(level),
      random_(random),
      effects_(level == kOwn ? static_cast<double>(
                                   std::count(prior.penalized.begin(), prior.penalized.end(), 1))
                             : static_cast<double>(prior.members.size())),
      step_(kBestStep * 2 / std::sqrt(effects_)) {}

PerChain VarianceWalk::fit_of(Level level, const ChainVector& theta,
                              const ChainPriors& priors) const {
  PerChain sum = PerChain::Zero();
  for (std::size_t j = 0; level == kOwn && j < prior_.covariates(); ++j)
    if (prior_.penalized[j] != 0) sum += priors[kOwn].value(from_centre(prior_, theta, j));
  for (std::size_t g = prior_.covariates(); level == kOfGroups && g < prior_.size(); ++g)
    sum += priors[kOfGroups].value(theta[g]);
  return sum;
}

PerChain VarianceWalk::weight_of(const PerChain& variance) const {
  return (1 - effects_) / 2 * variance.log() - variance.sqrt();
}

/// Places are counted from the mean, but a Laplace prior's kink stays where it is, and only half of
/// that shift then pays.
PerChain VarianceWalk::tow(ChainVector& theta, const ChainPriors& from,
                           const ChainPriors& to) const {
  struct Parabola {
    PerChain pull;
    PerChain precision;
  };
  const auto of_covariate = [&](const ChainPriors& priors, std::size_t j) {
    return Parabola{PerChain::Constant(surrogate_.term(j).pull),
                    priors[kOwn].precision() + surrogate_.information(j)};
  };
  const auto share = [&](const ChainPriors& priors, std::size_t j) -> PerChain {
    return priors[kOwn].precision() / of_covariate(priors, j).precision;
  };
  const auto of_group = [&](const ChainPriors& priors, std::size_t g) {
    Parabola sum{PerChain::Zero(), priors[kOfGroups].precision()};
    for (const std::size_t j : prior_.members[g]) {
      sum.pull += share(priors, j) * surrogate_.term(j).pull;
      sum.precision += share(priors, j) * surrogate_.information(j);
    }
    return sum;
  };
  const double shift = prior_.kind == Prior::laplace ? 0.5 : 1;
  PerChain log_jacobian = PerChain::Zero();
  const auto carry = [&](PerChain& x, const Parabola& old, const Parabola& next) {
    const PerChain ratio = (old.precision / next.precision).sqrt();
    x = shift * next.pull / next.precision + ratio * (x - shift * old.pull / old.precision);
    log_jacobian += ratio.log();
  };

  for (std::size_t g = 0; g < prior_.members.size(); ++g) {
    PerChain& effect = theta[prior_.covariates() + g];
    for (const std::size_t j : prior_.members[g]) theta[j] -= share(from, j) * effect;
    carry(effect, of_group(from, g), of_group(to, g));
  }
  for (std::size_t j = 0; j < prior_.covariates(); ++j) {
    if (prior_.penalized[j] == 0) continue;
    carry(theta[j], of_covariate(from, j), of_covariate(to, j));
    if (prior_.group[j] != LogPrior::kNoGroup)
      theta[j] += share(to, j) * theta[prior_.covariates() + prior_.group[j]];
  }
  return log_jacobian;
}

/// The effects' fit goes with a power of the variance, so these steps cost next to nothing.
void VarianceWalk::move_alone(const ChainVector& theta, ChainPriors& priors) {
  const double power = prior_.kind == Prior::laplace ? 0.5 : 1;
  PerChain variance = priors[level_].variance();
  PerChain fit = fit_of(level_, theta, priors);
  for (int k = 0; k < kStepsAlone; ++k) {
    const PerChain step = kBestStep * std::sqrt(2 / (power * effects_)) * strides(random_);
    const PerChain tried = variance * step.exp();
    const PerChain tried_fit = fit * (-power * step).exp();
    const ChainMask passed =
        metropolis(tried_fit - fit + weight_of(tried) - weight_of(variance), random_);
    variance = passed.select(tried, variance);
    fit = passed.select(tried_fit, fit);
  }
  priors[level_] = {prior_.kind, variance};
}

void VarianceWalk::move(Target& target, ChainState& state, ChainPriors& priors, double gain) {
  move_alone(state.theta, priors);
  const PerChain variance = priors[level_].variance();
  ChainPriors tried = priors;
  tried[level_] = {prior_.kind, variance * (step_ * strides(random_)).exp()};
  proposal_.theta = state.theta;
  PerChain rise = tow(proposal_.theta, priors, tried);
  rise += weight_of(tried[level_].variance()) - weight_of(variance);
  for (const Level level : {kOwn, kOfGroups})
    rise += fit_of(level, proposal_.theta, tried) - fit_of(level, state.theta, priors);

  const bool was_double = target.in_double();
  target.evaluate(proposal_, rise > -kDivergence);
  if (target.in_double() != was_double) target.evaluate(state);
  rise += proposal_.log_likelihood - state.log_likelihood;
  const ChainMask passed = metropolis(rise, random_);
  state.take(proposal_, passed);
  priors[level_] = {prior_.kind, passed.select(tried[level_].variance(), variance)};
  step_ *= std::exp(gain * (chance_of(rise).mean() - kBestAcceptance));
}

}  // namespace kccd::detail
