#include "inference/refit.hpp"

#include "kernels/lanes/lanes.hpp"

namespace kccd::detail {
namespace {

/// Lanes do not look for aliased covariates. A sample can alias only one that rests on very few
/// subjects, and its standard error shows that.
bool fragile(const Estimation& parent) {
  const std::vector<double>& variance = parent.uncertainty.variance;
  for (std::size_t j = 0; j < variance.size(); ++j)
    if (!(std::sqrt(variance[j]) * parent.problem.typical(j) < 0.5)) return true;
  return false;
}

Copies interleave(const std::vector<Sample>& samples) {
  Copies copies(samples[0].size() * kLanes);
  for (std::size_t i = 0; i < samples[0].size(); ++i)
    for (std::size_t lane = 0; lane < samples.size(); ++lane)
      copies[i * kLanes + lane] = samples[lane][i];
  return copies;
}

Refit refit_alone(Estimator& estimator, const Estimation& parent, const Problem& problem,
                  const Sample& sample, const std::vector<double>& start, bool hold_out) {
  const Weights base = estimator.weights();
  const auto weigh = [&](const auto& factor) {
    Weights weights(sample.size());
    for (std::size_t i = 0; i < sample.size(); ++i)
      weights[i] = (base.empty() ? 1 : base[i]) * factor(sample[i]);
    estimator.set_weights(std::move(weights));
  };

  weigh([](int copies) { return copies; });
  const Estimation estimation = estimator.estimate(problem, start);
  Refit result{estimation.solution.theta, {}, estimation.finished(), true, 0};
  for (std::size_t j = 0; j < result.theta.size(); ++j) {
    result.estimates.push_back(estimation.estimate(j));
    result.regular &= std::isfinite(result.estimates[j]);
    // Where a runaway estimate stopped is chance, and must not decide between variances.
    if (j < problem.covariates() && estimation.status[j] == Status::infinite)
      result.theta[j] = parent.solution.theta[j];
  }
  if (hold_out) {
    weigh([](int copies) { return copies == 0 ? 1 : 0; });
    result.held_out = estimator.log_likelihood(result.theta);
  }
  estimator.set_weights(base);
  return result;
}

}  // namespace

std::vector<Refit> refit(Estimator& estimator, const Estimation& parent, const LogPrior& prior,
                         const std::vector<Sample>& samples,
                         const std::vector<std::vector<double>>& starts, bool hold_out,
                         const std::function<void()>& done) {
  Problem problem = parent.problem;
  problem.prior = prior;
  std::vector<LaneSolution> together(samples.size());
  if (estimator.engine() == Engine::tiled && parent.curvature && !fragile(parent)) {
    estimator.likelihood().set_copies(interleave(samples));
    together =
        maximize_in_lanes(estimator.likelihood(), problem, starts, *parent.curvature, hold_out);
  }

  const std::vector<double> zero(prior.size());
  std::vector<Refit> results;
  for (std::size_t s = 0; s < samples.size(); ++s) {
    const Solution& solution = together[s].solution;
    if (solution.verdict == Verdict::converged && std::isfinite(together[s].held_out)) {
      results.push_back({solution.theta, solution.theta, true, true, together[s].held_out});
    } else {
      results.push_back(refit_alone(estimator, parent, problem, samples[s],
                                    parent.has(Status::infinite) ? zero : starts[s], hold_out));
    }
    done();
  }
  return results;
}

}  // namespace kccd::detail
