#include "solver/working_set/working_set_engine.hpp"

#include "solver/problem/block_choice.hpp"
#include "solver/problem/certificate.hpp"
#include "solver/working_set/fold_path.hpp"
#include "solver/working_set/variances.hpp"

namespace kccd::detail {
namespace {

/// A screen takes in so many columns at once, or so many for each that is not at rest.
constexpr std::size_t kFewestTakenIn = 1000;
constexpr std::size_t kTakenForEach = 2;
/// As shares of the rate: a gradient beyond the first always passes, and one within the second
/// never does.
constexpr double kSureToPass = 0.7;
constexpr double kSureToRest = 0.4;
/// A fit on a screen that lacks columns only shows which to take next, in a few passes.
constexpr int kRoughPasses = 4;
constexpr int kRoughScreens = 24;
/// Between passes, a column costs about as much as this many entries do in one.
constexpr double kEntriesPerColumn = 600;
/// A screen costs about three passes to build, and serves about nine.
constexpr double kMostWorkKept = 2.0 / 3;
/// With fewer covariates than this to each one without a prior, the whole Hessian costs less than
/// solving for their variances.
constexpr std::size_t kFreeForEachVariance = 32;

struct Choice {
  std::vector<std::uint8_t> kept;
  /// Whether it has all columns that break the conditions of an optimum.
  bool whole = true;
};

/// The strong rule (Tibshirani et al. 2012): if theta is optimal at the rate `before`, a gradient
/// seldom changes by more than the rate does. Far from the optimum that passes all columns, of
/// which only the steepest are then taken.
Choice choose_columns(const Problem& problem, const std::vector<double>& theta,
                      const Score& score) {
  // A step of the intercept will change all expected counts by one factor.
  const double shift = problem.has_intercept && problem.fixed[0] == 0 && score.expected[0] > 0
                           ? score.gradient[0] / score.expected[0]
                           : 0;
  const double rate = laplace::rate(problem.prior.variance);
  Choice choice{std::vector<std::uint8_t>(problem.covariates())};
  std::vector<std::pair<double, std::uint32_t>> resting;
  std::size_t moving = 0;
  double before = rate;
  for (std::uint32_t j = 0; j < problem.covariates(); ++j) {
    if (!at_rest(problem, j, theta)) {
      choice.kept[j] = 1, ++moving;
    } else if (problem.fixed[j] == 0) {
      resting.emplace_back(std::abs(score.gradient[j] - shift * score.expected[j]), j);
      before = std::max(before, resting.back().first);
    }
  }
  const std::size_t most = std::max(kFewestTakenIn, kTakenForEach * moving);
  if (resting.size() > most) {
    const auto end = resting.begin() + static_cast<std::ptrdiff_t>(most);
    std::nth_element(resting.begin(), end, resting.end(), std::greater<>());
    choice.whole = !(end->first > rate);
    resting.resize(most);
  }
  const double least = std::clamp(2 * rate - before, kSureToRest * rate, kSureToPass * rate);
  for (const auto& [steepness, j] : resting) choice.kept[j] = steepness >= least ? 1 : 0;
  return choice;
}

bool is_worth_screening(const Problem& problem) {
  const std::vector<double> zero(problem.prior.size());
  std::size_t resting = 0;
  for (std::size_t j = 0; j < problem.covariates(); ++j)
    resting += at_rest(problem, j, zero) ? 1 : 0;
  return resting > kSmallModel;
}

bool repays_its_copy(const Problem& problem, const std::vector<std::uint8_t>& kept) {
  double of_kept = 0;
  double of_all = 0;
  for (std::size_t j = 0; j < kept.size(); ++j) {
    const double work = (*problem.columns)[j].nonzeros + kEntriesPerColumn;
    of_kept += kept[j] != 0 ? work : 0;
    of_all += work;
  }
  return of_kept <= kMostWorkKept * of_all;
}

}  // namespace

bool WorkingSetEngine::follows_path(const Problem& problem) const {
  return problem.covariates() > kSmallModel && problem.prior.members.empty() &&
         !cheap_to_check(likelihood().store());
}

/// From zero, the intercept first takes the step that would make the expected events the observed
/// ones if they were rare. With time in seconds, say, that saves many.
void WorkingSetEngine::fit_intercept(const Problem& problem, std::vector<double>& start) {
  if (!problem.has_intercept || problem.fixed[0] != 0 ||
      std::any_of(start.begin(), start.end(), [](double x) { return x != 0; }))
    return;
  const Score score = likelihood().score(start);
  const double step = std::log(likelihood().observed()[0] / score.expected[0]);
  if (std::isfinite(step)) start[0] = step;
}

Solution WorkingSetEngine::finish_on_all(Problem problem, Solution so_far, Score score,
                                         std::optional<Curvature>& curvature) {
  problem.max_iterations -= so_far.iterations;
  Solution found =
      maximize_newton(likelihood(), problem, std::move(so_far.theta), curvature, std::move(score));
  found.iterations += so_far.iterations;
  return found;
}

Solution WorkingSetEngine::maximize(const Problem& problem, std::vector<double> start,
                                    std::optional<Curvature>& curvature) {
  fit_intercept(problem, start);
  if (!is_worth_screening(problem))
    return NewtonEngine::maximize(problem, std::move(start), curvature);
  curvature.reset();
  Solution now{std::move(start), 0, {}};
  // Whether the last fit was to the full tolerance, and whether it got there.
  for (bool settled = false, failed = false;;) {
    Score score = likelihood().score(now.theta);
    now.log_likelihood = score.log_likelihood;
    now.gradient = score.gradient;
    if (failed || !std::isfinite(now.log_likelihood)) return now;
    const bool serves = working_set_ && working_set_->serves(problem, now.theta, now.gradient);
    now.converged = settled && serves;
    if (now.converged || now.iterations >= problem.max_iterations) return now;

    bool rough = false;
    if (!serves) {
      Choice choice = choose_columns(problem, now.theta, score);
      // Once a fit has settled, screens only grow, so that none comes back.
      for (std::size_t j = 0; settled && j < choice.kept.size(); ++j)
        if (working_set_->kept()[j] != 0 || std::abs(now.gradient[j]) > problem.prior.rate(j))
          choice.kept[j] = 1;
      rough = !choice.whole && !settled && problem.tolerance < kRoughTolerance &&
              now.iterations < kRoughScreens * kRoughPasses;
      working_set_.reset();
      if (!repays_its_copy(problem, choice.kept))
        return finish_on_all(problem, std::move(now), std::move(score), curvature);
      working_set_ = std::make_unique<WorkingSet>(narrower_, std::move(choice.kept));
    }
    Problem part = working_set_->narrow(problem);
    part.max_iterations -= now.iterations;
    if (rough) {
      part.tolerance = kRoughTolerance;
      part.max_iterations = std::min(part.max_iterations, kRoughPasses);
    }
    const Solution found =
        maximize_newton(working_set_->likelihood(), part, working_set_->narrow(now.theta),
                        working_set_->curvature, working_set_->narrow(score));
    now.theta = working_set_->widen(found.theta);
    now.iterations += found.iterations;
    settled = !rough;
    failed = settled && !found.converged;
    if (failed) working_set_.reset();
  }
}

std::optional<std::vector<double>> WorkingSetEngine::variances(
    const Problem& problem, const std::vector<double>& theta,
    const std::optional<Curvature>& curvature) {
  std::size_t free = 0;
  std::size_t unheld = 0;
  for (std::size_t j = 0; j < problem.covariates(); ++j) {
    free += problem.fixed[j] == 0 && !at_rest(problem, j, theta) ? 1 : 0;
    unheld += problem.unheld(j) ? 1 : 0;
  }
  if (problem.with_covariance || free < kFreeForEachVariance * unheld) return std::nullopt;
  if (curvature) return solve_for_variances(likelihood(), problem, theta, *curvature);
  const auto found =
      solve_for_variances(working_set_->likelihood(), working_set_->narrow(problem),
                          working_set_->narrow(theta), working_set_->curvature.value());
  return found ? std::optional(working_set_->widen(*found)) : std::nullopt;
}

void WorkingSetEngine::sharpen(const Problem& problem, const std::vector<double>& theta,
                               std::optional<Curvature>& curvature) {
  if (curvature) return NewtonEngine::sharpen(problem, theta, curvature);
  curvature = likelihood().curvature(theta, choose_blocks(likelihood(), problem, false), false);
}

std::unique_ptr<SampleFitter> WorkingSetEngine::sample_fitter(const Problem& problem,
                                                              const std::vector<double>& theta,
                                                              const Curvature& curvature,
                                                              const Samples& samples) {
  if (samples.hold_out && follows_path(problem) && !curvature.complete() &&
      !likelihood().in_double())
    return make_fold_path(likelihood(), problem, theta, curvature, samples);
  return NewtonEngine::sample_fitter(problem, theta, curvature, samples);
}

}  // namespace kccd::detail
