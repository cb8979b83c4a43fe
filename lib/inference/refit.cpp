#include "inference/refit.hpp"

namespace kccd::detail {

Refitter::Refitter(Solver& solver, const Estimation& parent)
    : solver_(solver), parent_(parent), problem_(parent.without_aliases()) {
  if (parent.curvature && parent.infinite.empty())
    together_ = solver.sample_fitter(problem_, *parent.curvature);
}

Refit Refitter::describe(const Estimation& fit) const {
  Refit result{fit.solution.theta, {}, fit.solution.converged, true, 0};
  for (std::size_t j = 0; j < result.theta.size(); ++j) {
    result.estimates.push_back(fit.estimate(j));
    result.regular &= std::isfinite(result.estimates[j]);
  }
  // The limit has no scores to give, and must not decide between variances.
  for (const auto& entry : fit.infinite)
    result.theta[entry.first] = parent_.solution.theta[entry.first];
  return result;
}

Refit Refitter::alone(const Sample& sample, const std::vector<double>& start, bool hold_out) {
  const Weights base = solver_.weights();
  Weights drawn(sample.size());
  Weights left_out(sample.size());
  for (std::size_t i = 0; i < sample.size(); ++i) {
    const double weight = base.empty() ? 1 : base[i];
    drawn[i] = weight * sample[i];
    left_out[i] = sample[i] == 0 ? weight : 0;
  }
  solver_.set_weights(drawn);
  Refit result = describe(estimate(solver_, problem_, start));
  solver_.set_weights(base);
  if (hold_out)
    result.held_out = ExactLikelihood(solver_.table(), left_out, solver_.threads())
                          .at(result.theta)
                          .log_likelihood;
  return result;
}

std::vector<Refit> Refitter::operator()(const LogPrior& prior, const std::vector<Sample>& samples,
                                        const std::vector<std::vector<double>>& starts,
                                        bool hold_out, const std::function<void()>& done) {
  problem_.prior = prior;
  const std::vector<SampleSolution> fitted = together_
                                                 ? together_(problem_, samples, starts, hold_out)
                                                 : std::vector<SampleSolution>(samples.size());
  std::vector<Refit> results;
  for (std::size_t s = 0; s < samples.size(); ++s) {
    const Solution& solution = fitted[s].solution;
    if (solution.converged && std::isfinite(fitted[s].held_out)) {
      results.push_back({solution.theta, solution.theta, true, true, fitted[s].held_out});
    } else {
      results.push_back(alone(samples[s], starts[s], hold_out));
    }
    done();
  }
  return results;
}

}  // namespace kccd::detail
