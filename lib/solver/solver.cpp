#include "solver/solver.hpp"

#include "solver/exact_newton/exact_newton.hpp"
#include "solver/models.hpp"

namespace kccd::detail {
namespace {

/// Single precision reaches no tolerance below this.
constexpr double kSinglePrecisionTolerance = 2e-5;

Precision wanted_precision(const FitOptions& options) {
  const bool tight = options.stopping == StoppingRule::accuracy && options.tolerance &&
                     *options.tolerance < kSinglePrecisionTolerance;
  return tight ? Precision::float64 : options.precision;
}

/// The paper's rule bounds no error. Its result stands if it is within the root of its tolerance.
Solution keep_if_near(const Problem& problem, Solution stopped, Solution optimum) {
  for (std::size_t j = 0; j < stopped.theta.size(); ++j)
    if (!optimum.converged || std::abs(stopped.theta[j] - optimum.theta[j]) * problem.largest(j) >
                                  std::sqrt(problem.tolerance))
      return optimum;
  optimum.theta = std::move(stopped.theta);
  optimum.log_likelihood = stopped.log_likelihood;
  return optimum;
}

}  // namespace

Solver::Solver(const Store& store, const FitOptions& options, const Execution& execution,
               const Reporter& reporter)
    : kind_(options.engine),
      precision_(wanted_precision(options)),
      execution_(execution),
      reporter_(reporter),
      likelihood_(make_likelihood(store, execution, precision_, reporter)),
      newton_(make_newton_engine(*likelihood_)),
      descent_(make_descent(kind_, *likelihood_, execution, reporter)) {}

Solver::Solver(const Solver& like, std::unique_ptr<const Store> store)
    : own_store_(std::move(store)),
      kind_(like.kind_),
      precision_(like.precision_),
      execution_(like.execution_),
      reporter_(like.reporter_),
      likelihood_(make_likelihood(*own_store_, execution_, precision_, reporter_)),
      newton_(make_newton_engine(*likelihood_)),
      descent_(make_descent(kind_, *likelihood_, execution_, reporter_)) {
  set_weights(like.weights());
}

void Solver::set_weights(const Weights& weights) {
  likelihood_->set_weights(weights);
  newton_->set_weights(weights);
  if (descent_) descent_->set_weights(weights);
}

Solution Solver::solve(const Problem& problem, std::vector<double> start,
                       std::optional<Curvature>& curvature, bool with_variances) {
  Solution proposed =
      (descent_ ? *descent_ : *newton_).maximize(problem, std::move(start), curvature);
  if (!descent_ || !proposed.converged)
    return certify(problem, std::move(proposed), curvature, with_variances);

  // Coordinate descent sees one column's curvature at a time, which certifies nothing.
  Solution checked = newton_->maximize(problem, proposed.theta, curvature);
  checked.iterations = proposed.iterations;
  checked = certify(problem, std::move(checked), curvature, with_variances);
  if (problem.stopping != StoppingRule::paper) return checked;
  return keep_if_near(problem, std::move(proposed), std::move(checked));
}

Solution Solver::refine(const Problem& problem, std::vector<double> start,
                        std::optional<Curvature>& curvature) {
  likelihood_->use_double();
  Solution proposed = newton_->maximize(problem, std::move(start), curvature);
  return certify(problem, std::move(proposed), curvature, false);
}

/// A solution that comes `converged` has its certificate from carried curvature.
Solution Solver::certify(const Problem& problem, Solution solution,
                         std::optional<Curvature>& curvature, bool with_variances) {
  if (!solution.converged) curvature.reset();
  if (!solution.converged && solution.iterations >= problem.max_iterations) return solution;
  if (solution.converged && !cheap_to_check(store())) {
    if (!with_variances) return solution;
    if (auto variances = newton_->variances(problem, solution.theta, curvature)) {
      solution.variance = std::move(*variances);
      return solution;
    }
  }
  return check_and_finish(*exact(), problem, solution, reporter_).value_or(solution);
}

std::unique_ptr<SampleFitter> Solver::sample_fitter(const Problem& problem,
                                                    const std::vector<double>& theta,
                                                    const Curvature& curvature,
                                                    const Samples& samples) {
  return descent_ ? nullptr : newton_->sample_fitter(problem, theta, curvature, samples);
}

}  // namespace kccd::detail
