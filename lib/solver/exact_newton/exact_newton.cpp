#include "solver/exact_newton/exact_newton.hpp"

#include "solver/exact_newton/newton_step.hpp"
#include "solver/problem/certificate.hpp"

namespace kccd::detail {
namespace {

/// All but those that are fixed, or alone on a kink that holds them.
Blocks free_to_move(const Problem& problem, const std::vector<double>& theta,
                    const std::vector<double>& gradient) {
  const LogPrior& prior = problem.prior;
  std::vector<std::uint32_t> columns;
  for (std::uint32_t j = 0; j < problem.covariates(); ++j) {
    const bool resting = prior.group[j] == LogPrior::kNoGroup && prior.on_kink(j, theta) &&
                         std::abs(gradient[j]) < prior.rate(j);
    if (problem.fixed[j] == 0 && !resting) columns.push_back(j);
  }
  std::stable_partition(columns.begin(), columns.end(),
                        [&](std::size_t j) { return problem.unheld(j); });
  Blocks block;
  block.add(columns);
  return block;
}

bool covers(const Blocks& measured, const Blocks& needed) {
  std::vector<std::uint32_t> have = measured.members;
  std::sort(have.begin(), have.end());
  return std::all_of(needed.members.begin(), needed.members.end(), [&](std::uint32_t j) {
    return std::binary_search(have.begin(), have.end(), j);
  });
}

/// An engine that failed may have ended anywhere, so zero is tried too.
std::vector<double> better_start(const ExactLikelihood& likelihood, const Problem& problem,
                                 std::vector<double> theta, std::vector<double>& gradient) {
  std::vector<double> cold(theta.size());
  for (std::size_t j = 0; j < problem.covariates(); ++j)
    if (problem.fixed[j] != 0) cold[j] = theta[j];
  const Evaluation there = likelihood.at(theta);
  const Evaluation at_zero = likelihood.at(cold);
  const bool keep =
      there.log_likelihood - at_zero.log_likelihood + problem.prior.change(cold, theta) > 0;
  gradient = (keep ? there : at_zero).gradient;
  return keep ? theta : cold;
}

}  // namespace

std::optional<Solution> check_and_finish(const ExactLikelihood& likelihood, const Problem& problem,
                                         const Solution& proposed, const Reporter& reporter) {
  Solution now = proposed;
  now.converged = false;
  if (!proposed.converged) now.theta = better_start(likelihood, problem, now.theta, now.gradient);

  Evaluation at;
  double reach = kFirstReach;
  for (int steps = 0; steps < kHopeless; ++steps) {
    reporter.poll();
    const Blocks needed = free_to_move(problem, now.theta, now.gradient);
    if (needed.members.size() + problem.prior.members.size() > kDenseLimit) return std::nullopt;
    if (steps == 0 || !covers(at.information.blocks, needed)) at = likelihood.at(now.theta, needed);
    now.log_likelihood = at.log_likelihood;
    now.gradient = at.gradient;
    if (!covers(at.information.blocks, free_to_move(problem, now.theta, now.gradient))) continue;

    const NewtonStep newton(problem, now.theta, at);
    std::vector<double> step = newton.theta();
    for (std::size_t j = 0; j < step.size(); ++j) step[j] -= now.theta[j];
    if (!std::all_of(step.begin(), step.end(), [](double x) { return std::isfinite(x); })) break;
    const double spread = likelihood.spread(step);
    if (newton.sighted() && measured_step_suffices(problem, now.theta, step, spread)) {
      now.theta = newton.theta();
      now.gradient = newton.gradient();
      for (std::size_t j = 0; j < problem.covariates(); ++j)
        now.log_likelihood += step[j] * (at.gradient[j] + now.gradient[j]) / 2;
      now.variance = newton.variances();
      if (problem.with_covariance) now.covariance = newton.covariance();
      now.converged = true;
      break;
    }
    if (now.iterations >= problem.max_iterations || newton.theta() == now.theta) break;

    ++now.iterations;
    for (double length = std::min(1.0, reach / spread);; length /= 2) {
      std::vector<double> trial = newton.theta();
      for (std::size_t j = 0; length < 1 && j < step.size(); ++j)
        trial[j] = now.theta[j] + length * step[j];
      Evaluation there = likelihood.at(trial, at.information.blocks);
      const double gain =
          there.log_likelihood - at.log_likelihood + problem.prior.change(now.theta, trial);
      if (!(gain >= -at.noise) && trial != now.theta) continue;
      reach = std::max(kFirstReach, 2 * length * spread);
      now.theta = std::move(trial);
      now.gradient = there.gradient;
      now.log_likelihood = there.log_likelihood;
      at = std::move(there);
      break;
    }
  }
  return now;
}

}  // namespace kccd::detail
