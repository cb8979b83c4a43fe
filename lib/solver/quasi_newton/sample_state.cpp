#include "solver/quasi_newton/sample_state.hpp"

#include "solver/problem/certificate.hpp"

namespace kccd::detail {
namespace {

// In units of the tolerance: the last step of a replicate, at most and in root mean square. It is
// still taken, and what is left after it is a fraction of that.
constexpr double kLongestStep = 75;
constexpr double kUsualStep = 10;

}  // namespace

SampleState::SampleState(Problem problem, std::vector<double> start,
                         std::vector<std::uint32_t> vanished, const Curvature& curvature,
                         const Store& store, const Samples& samples)
    : problem_(std::move(problem)),
      vanished_(std::move(vanished)),
      carried_(curvature),
      ascent_(problem_, std::move(start), curvature),
      hurried_(!cheap_to_check(store)),
      folds_(samples.hold_out ? samples.count : 0) {}

std::shared_ptr<const WarmStart> SampleState::step(LaneScore score) {
  std::shared_ptr<const WarmStart> warm_start;
  if (ascent_.observe(std::move(score.sampled)) && folds_ > 0) {
    held_out_ = std::move(score.held_out);
    warm_start = std::make_shared<WarmStart>(
        WarmStart{problem_.prior.variances(), ascent_.point(), {ascent_.score(), held_out_}});
  }
  const bool sound = !ascent_.point().empty() && std::isfinite(held_out_.log_likelihood) &&
                     ascent_.passes() <= std::min(kPatientPasses, problem_.max_iterations) &&
                     curvature_holds();
  verdict_ = sound ? ascent_.propose() : Verdict::failed;
  if (verdict_ == Verdict::running && hurried_ && accurate_enough()) verdict_ = Verdict::converged;
  return sound ? warm_start : nullptr;
}

/// What the vanished covariates do to it has been checked beforehand.
bool SampleState::curvature_holds() const {
  std::vector<double> theta = ascent_.point();
  for (const std::uint32_t j : vanished_) theta[j] = carried_.measured().theta[j];
  return holds_at(carried_, problem_, theta);
}

bool SampleState::accurate_enough() const {
  if (ascent_.held_back()) return false;
  const double error_per_step = ascent_.error_per_step();
  double longest = 0;
  double squares = 0;
  // Of the held-out likelihood: its slope along the step, the square of what that might be with
  // other signs, and the term of second order.
  double change = 0;
  double chance = 0;
  double bend = 0;
  for (std::size_t j = 0; j < problem_.prior.size(); ++j) {
    const double step = ascent_.trial()[j] - ascent_.point()[j];
    const double size = std::abs(step) / problem_.allowed_error(j, ascent_.point()[j]);
    longest = std::max(longest, size);
    squares += size * size;
    if (folds_ == 0 || j >= problem_.covariates()) continue;
    change += held_out_.gradient[j] * step;
    chance += std::pow(held_out_.gradient[j] * step, 2);
    bend += std::abs(held_out_.expected[j]) * problem_.largest(j) * step * step / 2;
  }
  const double rms = std::sqrt(squares / static_cast<double>(problem_.prior.size()));
  if (folds_ > 0)
    return (std::abs(change) + std::sqrt(chance) + bend) * error_per_step *
               static_cast<double>(folds_) <=
           kScoreChange * problem_.tolerance;
  return longest * error_per_step <= kLongestStep && rms * error_per_step <= kUsualStep;
}

SampleSolution SampleState::result() const {
  SampleSolution result{ascent_.solution(verdict_), held_out_.log_likelihood, vanished_};
  for (std::size_t j = 0; result.solution.converged && j < held_out_.gradient.size(); ++j)
    result.held_out += held_out_.gradient[j] * (result.solution.theta[j] - ascent_.point()[j]);
  return result;
}

}  // namespace kccd::detail
