#include "inference/estimator.hpp"

namespace kccd::detail {
namespace {

/// Single precision reaches no tolerance below this.
constexpr double kSinglePrecisionTolerance = 2e-5;
/// Coordinate descent nears infinity only as the logarithm of its cycles, so it is checked early.
constexpr int kCyclesBeforeCheck = 200;

// On the scale of log rate ratios.
constexpr double kSuspectVariance = 1e3;
constexpr double kSuspectStep = 0.3;
constexpr double kInfiniteVariance = 1e5;
/// Collinear columns have large variances too, but at beta = 0 already.
constexpr double kInfiniteGrowth = 1e4;
constexpr double kClearDirection = 5;

Precision starting_precision(const EraTable& table, const FitOptions& options) {
  const auto extreme = [](double size) { return size < 1e-12 || size > 1e12; };
  if (extreme(table.shortest_length) || extreme(table.longest_length)) return Precision::float64;
  for (const ColumnFacts& column : table.columns)
    if (extreme(column.largest)) return Precision::float64;
  const bool tight = options.stopping == StoppingRule::accuracy && options.tolerance &&
                     *options.tolerance < kSinglePrecisionTolerance;
  return tight ? Precision::float64 : options.precision;
}

bool suspect(const Estimation& estimation) {
  const Problem& problem = estimation.problem;
  for (std::size_t j = 0; j < problem.covariates(); ++j)
    if (!(estimation.uncertainty.variance[j] * problem.typical(j) * problem.typical(j) <
          kSuspectVariance) ||
        std::abs(estimation.uncertainty.step[j]) * problem.typical(j) > kSuspectStep)
      return true;
  return false;
}

}  // namespace

double Estimation::estimate(std::size_t j) const {
  const double value = solution.theta[j];
  if (j >= status.size() || status[j] == Status::ok || status[j] == Status::not_converged)
    return value;
  const bool directed =
      status[j] == Status::infinite && std::abs(value) * problem.typical(j) > kClearDirection;
  return directed ? std::copysign(HUGE_VAL, value) : NAN;
}

Estimator::Estimator(const EraTable& table, const FitOptions& options, const Execution& execution,
                     const Reporter& reporter)
    : table_(table),
      execution_(execution),
      engine_(options.engine),
      precision_(starting_precision(table, options)),
      reporter_(reporter),
      likelihood_(table, execution, precision_, reporter) {}

void Estimator::set_weights(Weights weights) {
  weights_ = std::move(weights);
  likelihood_.set_weights(weights_);
  if (descent_) descent_->set_weights(weights_);
}

CoordinateDescent& Estimator::descent() {
  if (!descent_)
    descent_.emplace(table_, execution_, engine_, precision_, reporter_).set_weights(weights_);
  return *descent_;
}

void Estimator::sharpen(Estimation& fit) {
  if (fit.curvature)
    fit.curvature = measure_curvature(likelihood_, fit.problem, fit.solution.theta, *fit.curvature);
}

double Estimator::log_likelihood(const std::vector<double>& theta) {
  return engine_ == Engine::tiled ? likelihood_.score(theta).log_likelihood
                                  : descent().log_likelihood(theta);
}

Solution Estimator::maximize(Estimation& estimation, std::vector<double> start,
                             int max_iterations) {
  Problem problem = estimation.problem;
  problem.max_iterations = max_iterations;
  if (engine_ != Engine::tiled) return descent().maximize(problem, std::move(start));
  return maximize_newton(likelihood_, problem, std::move(start), estimation.curvature);
}

/// Follows a suspect solution with careful Newton steps. If that finds infinite estimates, marks
/// them and keeps its solution, which has the others at their limits.
bool Estimator::find_infinite(Estimation& estimation, const Screening& screening) {
  const Problem& problem = estimation.problem;
  estimation.uncertainty = uncertainty(likelihood_, problem, estimation.solution);
  if (!suspect(estimation) && estimation.solution.verdict != Verdict::creeping) return false;

  Solution careful = estimation.solution;
  Uncertainty measured = estimation.uncertainty;
  Problem rest = problem;
  rest.max_iterations -= careful.iterations;
  if (careful.verdict != Verdict::creeping) {
    if (rest.max_iterations <= 0) return false;
    careful =
        maximize_newton(likelihood_, rest, careful.theta, estimation.curvature, Effort::careful);
    if (careful.verdict == Verdict::failed) return false;
    careful.iterations += estimation.solution.iterations;
    measured = uncertainty(likelihood_, problem, careful);
  }
  for (std::size_t j = 0; j < problem.covariates(); ++j)
    if (problem.unheld(j) &&
        measured.variance[j] * problem.typical(j) * problem.typical(j) > kInfiniteVariance &&
        measured.variance[j] > kInfiniteGrowth * screening.variance[j])
      estimation.status[j] = Status::infinite;

  const bool found = estimation.has(Status::infinite);
  if (!found && careful.verdict == Verdict::creeping) careful.verdict = Verdict::failed;
  if (found || engine_ == Engine::tiled) {
    estimation.solution = std::move(careful);
    estimation.uncertainty = std::move(measured);
  }
  return found;
}

Estimation Estimator::estimate(const Problem& problem, std::vector<double> start) {
  Estimation result{problem, {}, std::vector<Status>(problem.covariates(), Status::ok), {}, {}, {}};
  const auto any_unheld = [&] {
    for (std::size_t j = 0; j < problem.covariates(); ++j)
      if (result.problem.unheld(j)) return true;
    return false;
  };

  Screening screening;
  if (any_unheld()) {
    screening = screen(likelihood_, problem);
    result.status = screening.status;
    result.warnings = screening.warnings;
    for (std::size_t j = 0; j < problem.covariates(); ++j)
      if (result.status[j] != Status::ok) result.problem.fixed[j] = 1, start[j] = 0;
  }

  const bool check_early =
      any_unheld() && engine_ != Engine::tiled && problem.max_iterations > kCyclesBeforeCheck;
  result.solution =
      maximize(result, std::move(start), check_early ? kCyclesBeforeCheck : problem.max_iterations);
  const auto diagnose = [&] {
    return any_unheld() && std::isfinite(result.solution.log_likelihood) &&
           find_infinite(result, screening);
  };
  if (!diagnose() && check_early && !result.finished()) {
    const int cycles = result.solution.iterations;
    result.solution = maximize(result, result.solution.theta, problem.max_iterations - cycles);
    result.solution.iterations += cycles;
    diagnose();
  }
  if (!result.finished())
    std::replace(result.status.begin(), result.status.end(), Status::ok, Status::not_converged);
  return result;
}

}  // namespace kccd::detail
