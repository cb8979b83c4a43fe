#include "solver/quasi_newton/quasi_newton_state.hpp"

#include <utility>

#include "solver/quasi_newton/quadratic.hpp"

namespace kccd::detail {

/// The model may overstate the curvature in some direction by up to its condition number, and the
/// step then understates the error as much. Steps that shrink by `rate` each show a condition
/// number of ((1 + rate) / (1 - rate))^2, as in conjugate gradients; one step can mislead.
double QuasiNewtonState::error_per_step() const {
  const std::size_t span = std::min<std::size_t>(sizes_.size() - 1, 8);
  if (span == 0) return 4;
  const double rate =
      std::pow(sizes_.back() / sizes_[sizes_.size() - 1 - span], 1 / static_cast<double>(span));
  const double root = rate < 0.85 ? (1 + rate) / (1 - rate) : 12;
  return std::max(1.0, root * root / 3);
}

bool QuasiNewtonState::observe(Score score) {
  ++passes_;
  const bool finite = std::isfinite(score.log_likelihood);
  bool better = finite;
  if (finite && !point_.empty() && !std::exchange(restarted_, false)) {
    std::vector<double> step(problem_.covariates());
    double trapezoid = 0;
    double trapezoid_noise = 0;
    for (std::size_t j = 0; j < step.size(); ++j) {
      step[j] = trial_[j] - point_[j];
      trapezoid += step[j] * (score_.gradient[j] + score.gradient[j]) / 2;
      trapezoid_noise += std::abs(step[j] * score.expected[j]) * score_.epsilon * 4;
    }
    // Near the optimum, a gain is far below the rounding error of the likelihood itself, and the
    // two gradients measure it better.
    const double prior = problem_.prior.change(point_, trial_);
    const double gain = score.log_likelihood - score_.log_likelihood + prior;
    better = std::abs(gain) > score_.noise ? gain > 0 : trapezoid + prior > -trapezoid_noise;
    if (better || length_ < 1)
      curvature->learn(step, score_.expected, score.expected, score_.epsilon);
  }
  if (better) {
    radius_ = std::max(radius_, 3 * length_);
    point_ = trial_;
    score_ = std::move(score);
  } else {
    radius_ = length_ / 4;
  }
  return better;
}

/// Whether the optimality conditions hold to the last digits of a double. Where the optimum is not
/// unique, this comes before the steps are short.
bool QuasiNewtonState::stationary() const {
  const LogPrior& prior = problem_.prior;
  if (!prior.members.empty()) return false;
  for (std::size_t j = 0; j < problem_.covariates(); ++j) {
    const double excess = prior.on_kink(j, point_)
                              ? std::abs(score_.gradient[j]) - prior.rate(j)
                              : std::abs(score_.gradient[j] + prior.slope(j, point_));
    if (problem_.fixed[j] == 0 && excess > 1e-14 * std::abs(score_.expected[j])) return false;
  }
  return score_.epsilon < 1e-10;
}

Verdict QuasiNewtonState::propose() {
  Quadratic model(problem_, *curvature, point_, score_, std::max(2.0, radius_ / 2));
  model.maximize();
  trial_ = model.theta();
  const double size = model.step_size();

  length_ = 0;
  double gain = 0;
  trial_gradient_.resize(problem_.covariates());
  for (std::size_t j = 0; j < trial_.size(); ++j) {
    const double step = trial_[j] - point_[j];
    if (!std::isfinite(step)) return Verdict::failed;
    length_ = std::max(length_, std::abs(step) * problem_.largest(j));
    if (j >= problem_.covariates()) continue;
    trial_gradient_[j] = model.gradient(j);
    gain += step * (score_.gradient[j] + trial_gradient_[j]) / 2;
  }
  trial_log_likelihood_ = score_.log_likelihood + gain;

  sizes_.push_back(size);
  if (size * error_per_step() <= 1) return Verdict::converged;
  if (stationary()) {
    trial_ = point_;
    trial_gradient_ = score_.gradient;
    trial_log_likelihood_ = score_.log_likelihood;
    return Verdict::converged;
  }
  if (length_ > radius_) {
    for (std::size_t j = 0; j < trial_.size(); ++j)
      trial_[j] = point_[j] + (trial_[j] - point_[j]) * (radius_ / length_);
    length_ = radius_;
  }
  return radius_ > 1e-14 ? Verdict::running : Verdict::failed;
}

void QuasiNewtonState::restart() {
  trial_ = point_;
  restarted_ = true;
  radius_ = kFirstReach;
  length_ = 0;
  sizes_.clear();
}

Solution QuasiNewtonState::solution(Verdict verdict) const {
  if (point_.empty()) return {trial_, NAN, std::vector<double>(problem_.covariates()), passes_};
  if (verdict != Verdict::converged)
    return {point_, score_.log_likelihood, score_.gradient, passes_};
  // A covariate that none of the weighted subjects has is at its centre, and exactly so.
  Solution result{trial_, trial_log_likelihood_, trial_gradient_, passes_, true};
  for (std::size_t j = 0; j < problem_.covariates(); ++j)
    if (score_.expected[j] == 0 && score_.gradient[j] == 0 && problem_.prior.penalized[j] != 0 &&
        problem_.fixed[j] == 0 &&
        std::abs(trial_[j] - problem_.prior.centre(j, trial_)) < problem_.tolerance)
      result.theta[j] = problem_.prior.centre(j, trial_);
  return result;
}

}  // namespace kccd::detail
