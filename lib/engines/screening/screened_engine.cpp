#include "engines/screening/screened_engine.hpp"

#include "engines/newton/clusters.hpp"
#include "engines/screening/screened_samples.hpp"

namespace kccd::detail {
namespace {

double knob(const char* name, double usual) {
  const char* s = getenv(name);
  return s ? atof(s) : usual;
}
/// A screen takes in so many columns at once, or as many as are not at rest.
const std::size_t kFewestTakenIn = (size_t)knob("K_FEW", 1000);
/// Those whose gradient is within this share of the rate are always candidates.
const double kNearRate = knob("K_NEAR", 0.7);
/// A fit on a screen that lacks columns only shows the next, and has this much more tolerance.
const double kRoughness = knob("K_ROUGH", 300);

struct Choice {
  std::vector<std::uint8_t> kept;
  /// Whether it has all columns that break the conditions of an optimum.
  bool whole = true;
};

/// The strong rule (Tibshirani et al. 2012): if theta is optimal at the rate `before`, a gradient
/// seldom changes by more than the rate does. Far from the optimum that passes all columns, of
/// which only the steepest are then taken.
Choice choose_columns(const Problem& problem, const std::vector<double>& theta,
                      const std::vector<double>& gradient) {
  const double rate = laplace::rate(problem.prior.variance);
  Choice choice{std::vector<std::uint8_t>(problem.covariates())};
  std::vector<std::pair<double, std::uint32_t>> resting;
  std::size_t moving = 0;
  double before = rate;
  for (std::uint32_t j = 0; j < problem.covariates(); ++j) {
    if (!at_rest(problem, j, theta)) {
      choice.kept[j] = 1, ++moving;
    } else if (problem.fixed[j] == 0) {
      resting.emplace_back(std::abs(gradient[j]), j);
      before = std::max(before, resting.back().first);
    }
  }
  const std::size_t most =
      std::max<std::size_t>(kFewestTakenIn, (size_t)(moving * knob("K_GROW", 1)));
  if (resting.size() > most) {
    const auto end = resting.begin() + static_cast<std::ptrdiff_t>(most);
    std::nth_element(resting.begin(), end, resting.end(), std::greater<>());
    choice.whole = !(end->first > rate);
    resting.resize(most);
  }
  const double least = std::min(2 * rate - before, kNearRate * rate);
  for (const auto& [steepness, j] : resting) choice.kept[j] = steepness >= least ? 1 : 0;
  // A likelihood has at least one column.
  choice.kept[0] = 1;
  return choice;
}

bool has_all_moving(const Screen& screen, const Problem& problem,
                    const std::vector<double>& theta) {
  for (std::size_t j = 0; j < problem.covariates(); ++j)
    if (screen.kept()[j] == 0 && !at_rest(problem, j, theta)) return false;
  return true;
}

}  // namespace

bool ScreenedEngine::follows_path(const Problem& problem) const {
  std::size_t resting = 0;
  const std::vector<double> zero(problem.prior.size());
  for (std::size_t j = 0; j < problem.covariates(); ++j)
    resting += at_rest(problem, j, zero) ? 1 : 0;
  return resting > kSmallModel;
}

Solution ScreenedEngine::maximize(const Problem& problem, std::vector<double> start,
                                  std::optional<Curvature>& curvature) {
  if (!follows_path(problem)) return NewtonEngine::maximize(problem, std::move(start), curvature);
  curvature.reset();
  Solution now{std::move(start), 0, {}};
  for (bool settled = false;;) {
    Score score = likelihood().score(now.theta);
    now.log_likelihood = score.log_likelihood;
    now.gradient = std::move(score.gradient);
    const bool serves = screen_ && has_all_moving(*screen_, problem, now.theta) &&
                        screen_->violators(problem, now.gradient).empty();
    now.converged = settled && serves && std::isfinite(now.log_likelihood);
    if (now.converged || !std::isfinite(now.log_likelihood) ||
        now.iterations >= problem.max_iterations)
      return now;

    bool rough = false;
    if (!serves) {
      Choice choice = choose_columns(problem, now.theta, now.gradient);
      // Once a fit has settled, screens only grow, so that none comes back.
      for (std::size_t j = 0; settled && j < choice.kept.size(); ++j)
        choice.kept[j] |= screen_->kept()[j];
      rough = !choice.whole && !settled;
      screen_.reset();
      screen_.emplace(narrower_, std::move(choice.kept));
    }
    Problem part = screen_->narrow(problem);
    part.max_iterations -= now.iterations;
    if (rough) part.tolerance = std::max(part.tolerance, kRoughness * 1e-4);
    const Solution found = maximize_newton(screen_->likelihood(), part, screen_->narrow(now.theta),
                                           screen_->curvature);
    if (getenv("K_LOG")) {
      int nz = 0;
      for (double x : found.theta) nz += x != 0;
      fprintf(stderr, "var %g cols %zu nnz %zu rough %d passes %d nonzero %d conv %d\n",
              problem.prior.variance, part.covariates(),
              screen_->likelihood().store().nonzero_count, rough, found.iterations, nz,
              found.converged);
    }
    now.theta = screen_->widen(found.theta);
    now.iterations += found.iterations;
    settled = !rough;
    if (found.converged) continue;
    screen_.reset();
    score = likelihood().score(now.theta);
    return {std::move(now.theta), score.log_likelihood, std::move(score.gradient), now.iterations};
  }
}

void ScreenedEngine::sharpen(const Problem& problem, const std::vector<double>& theta,
                             std::optional<Curvature>& curvature) {
  if (curvature) return NewtonEngine::sharpen(problem, theta, curvature);
  curvature = likelihood().curvature(theta, choose_blocks(likelihood(), problem, false), false);
}

std::unique_ptr<SampleFitter> ScreenedEngine::sample_fitter(const Problem& problem,
                                                            const std::vector<double>& theta,
                                                            const Curvature& curvature,
                                                            const Samples& samples) {
  if (!follows_path(problem))
    return NewtonEngine::sample_fitter(problem, theta, curvature, samples);
  return make_screened_fitter(*this, likelihood(), narrower_, problem, theta, samples);
}

}  // namespace kccd::detail
