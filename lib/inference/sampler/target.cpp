#include "inference/sampler/target.hpp"

namespace kccd::detail {

void ChainState::take(const ChainState& other, const ChainMask& which) {
  for (std::size_t j = 0; j < theta.size(); ++j) theta[j] = which.select(other.theta[j], theta[j]);
  for (std::size_t j = 0; j < gradient.size(); ++j)
    gradient[j] = which.select(other.gradient[j], gradient[j]);
  log_likelihood = which.select(other.log_likelihood, log_likelihood);
}

Target::Target(Likelihood& likelihood)
    : likelihood_(likelihood),
      points_(kChains, std::vector<double>(likelihood.store().covariates.size())) {
  const Sample everyone(likelihood.store().keys.size(), 1);
  likelihood.set_samples(std::vector<const Sample*>(kChains, &everyone));
}

std::vector<LanePoint> Target::load(const ChainState& state, const ChainMask& wanted) {
  const std::size_t covariates = points_[0].size();
  for (std::size_t j = 0; j < covariates; ++j)
    for (int chain = 0; chain < kChains; ++chain) points_[chain][j] = state.theta[j][chain];
  std::vector<LanePoint> lanes(kChains);
  for (int chain = 0; chain < kChains; ++chain)
    if (wanted[chain]) lanes[chain] = {&points_[chain], &likelihood_.observed()};
  ++passes_;
  return lanes;
}

// To reject a point whose rates are out of range would cut off the posterior's tail.
bool Target::is_unsound(int chain, double log_likelihood) const {
  return !std::isfinite(log_likelihood) || (in_double() && !likelihood_.in_range(points_[chain]));
}

void Target::evaluate_values(ChainState& state) {
  state.log_likelihood =
      PerChain::Map(likelihood_.lane_values(load(state, ChainMask::Constant(true))).data());
  for (int chain = 0; chain < kChains; ++chain) {
    if (!is_unsound(chain, state.log_likelihood[chain])) continue;
    if (!in_double()) return likelihood_.use_double(), evaluate_values(state);
    state.log_likelihood[chain] =
        likelihood_.exact(likelihood_.weights())->at(points_[chain]).log_likelihood;
  }
}

void Target::evaluate(ChainState& state, const ChainMask& wanted) {
  const std::size_t covariates = points_[0].size();
  std::vector<LaneScore> scores = likelihood_.score_lanes(load(state, wanted), false);
  for (int chain = 0; chain < kChains; ++chain) {
    Score& score = scores[chain].sampled;
    if (!wanted[chain]) {
      score.log_likelihood = NAN;
      score.gradient.assign(covariates, NAN);
    } else if (is_unsound(chain, score.log_likelihood)) {
      if (!in_double()) return likelihood_.use_double(), evaluate(state, wanted);
      Evaluation exact = likelihood_.exact(likelihood_.weights())->at(points_[chain]);
      score.log_likelihood = exact.log_likelihood;
      score.gradient = std::move(exact.gradient);
    }
    state.log_likelihood[chain] = score.log_likelihood;
  }
  state.gradient.resize(covariates);
  for (std::size_t j = 0; j < covariates; ++j)
    for (int chain = 0; chain < kChains; ++chain)
      state.gradient[j][chain] = scores[chain].sampled.gradient[j];
}

double Target::choose_precision(ChainState& state) {
  const bool was_double = in_double();
  const double error = rounding_error(state);
  if (was_double || (error <= kTestError && !in_double())) return error;
  likelihood_.use_double();
  evaluate(state);
  return rounding_error(state);
}

/// Each chain goes a little way toward the next: far enough to round otherwise, and so near that
/// the trapezoid rule on the gradients gives the true change.
double Target::rounding_error(const ChainState& state) {
  constexpr double kMostShare = 0.05;
  constexpr double kLongestWay = 0.01;
  const std::vector<ColumnFacts>& columns = likelihood_.store().columns;
  ChainVector way(columns.size());
  PerChain longest = PerChain::Constant(kLongestWay / kMostShare);
  for (std::size_t j = 0; j < way.size(); ++j) {
    way[j] << state.theta[j].tail<kChains - 1>(), state.theta[j][0];
    way[j] -= state.theta[j];
    longest = longest.max(way[j].abs() * columns[j].largest);
  }
  ChainState near = state;
  for (std::size_t j = 0; j < way.size(); ++j) near.theta[j] += way[j] * kLongestWay / longest;
  evaluate(near);
  PerChain error = near.log_likelihood - state.log_likelihood;
  for (std::size_t j = 0; j < way.size(); ++j)
    error -= (near.theta[j] - state.theta[j]) * (near.gradient[j] + state.gradient[j]) / 2;
  return std::sqrt(error.square().mean());
}

}  // namespace kccd::detail
