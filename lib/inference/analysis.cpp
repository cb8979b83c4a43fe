#include "engines/tiled/vectors.hpp"
#include "inference/bootstrap.hpp"
#include "inference/cross_validation.hpp"
#include "inference/profile.hpp"
#include "inference/setup.hpp"
#include "kccd/fit.hpp"
#include "runtime/format.hpp"

namespace kccd {
namespace detail {
namespace {

Result describe(const EraTable& table, const FitOptions& options, const Execution& execution) {
  Result result;
  result.subjects = table.subject_count;
  result.dropped_subjects = table.dropped_subjects;
  result.eras = table.era_count;
  result.events = table.event_count;
  result.nonzeros = table.nonzero_count;
  result.options = options;
  result.options.backend = execution.backend;
  result.options.threads = execution.threads;
  result.vectors = choose_vectors(execution.backend).name;
  result.ranks = table.ranks->size();
  result.warnings = table.warnings;
  for (std::string& warning : execution_warnings(options, execution))
    result.warnings.push_back(std::move(warning));
  result.seconds.read = table.read_seconds;
  return result;
}

void warn_of(Status status, const char* what, Result& result) {
  constexpr std::size_t kNamed = 5;
  std::string names;
  std::size_t count = 0;
  for (const Estimate& row : result.estimates)
    if (row.status == status && ++count <= kNamed)
      names += (count > 1 ? ", " : "") + quote(row.name);
  if (count > kNamed) names += text(" and {} more", count - kNamed);
  if (count > 0) result.warnings.push_back(text("{}: {}", names, what));
}

void record(const EraTable& table, const Setup& setup, const Estimation& fit, Result& result) {
  const LogPrior& prior = fit.problem.prior;
  const bool has_se = fit.uncertainty.complete;
  result.estimates.resize(prior.covariates());
  for (std::size_t j = 0; j < prior.covariates(); ++j) {
    Estimate& row = result.estimates[j];
    row.name = table.covariates[j];
    row.estimate = fit.estimate(j);
    row.status = fit.status[j];
    if (prior.group[j] != LogPrior::kNoGroup) row.group = setup.group_names[prior.group[j]];
    if (has_se && row.status == Status::ok && fit.problem.unheld(j))
      row.se = std::sqrt(fit.uncertainty.variance[j]);
  }
  for (std::size_t g = 0; g < prior.members.size(); ++g) {
    Estimate& row = result.class_effects.emplace_back();
    row.name = setup.group_names[g];
    row.estimate = fit.estimate(prior.covariates() + g);
    row.status = fit.finished() ? Status::ok : Status::not_converged;
  }

  result.converged = fit.finished() && !fit.has(Status::infinite);
  result.log_likelihood = fit.solution.log_likelihood;
  result.log_posterior = result.log_likelihood + prior.value(fit.solution.theta);
  result.iterations = fit.solution.iterations;
  result.options.tolerance = fit.problem.tolerance;
  result.options.variance =
      prior.kind != Prior::none ? std::optional(prior.variance) : std::nullopt;
  if (!prior.members.empty()) result.options.group_variance = prior.group_variance;

  result.warnings.insert(result.warnings.end(), fit.warnings.begin(), fit.warnings.end());
  warn_of(Status::constant, "constant within every subject, so there is no estimate", result);
  warn_of(Status::infinite,
          "the estimate runs to infinity, as when all events are exposed or none is; a prior would "
          "hold it",
          result);
  if (!fit.uncertainty.variance.empty() && !has_se)
    result.warnings.push_back(
        text("no standard errors: more than {} covariates are free to move", kDenseLimit));
  if (!fit.finished())
    result.warnings.push_back(
        text("no convergence after {} iterations: the estimates are the last "
             "iterate, and have no intervals",
             result.iterations));
}

Result analyze(const EraTable& table, const FitOptions& options, Reporter& reporter) {
  const bool alone = !table.ranks->allows_threads();
  const Execution execution =
      choose_execution(options.backend, alone ? 1 : options.threads, options.engine);
  Result result = describe(table, options, execution);
  if (alone && options.threads != 1 && options.backend != Backend::serial)
    result.warnings.emplace_back(
        "each rank ran on one thread: more need MPI_Init_thread with MPI_THREAD_FUNNELED");
  Stopwatch clock;
  Setup setup = set_up(table, options);
  result.warnings.insert(result.warnings.end(), setup.warnings.begin(), setup.warnings.end());
  Problem& problem = setup.problem;
  Estimator estimator(table, options, execution, reporter);
  estimator.set_weights(std::move(setup.weights));

  std::optional<Resampler> resampler;
  const bool open_variance =
      !options.variance || (!problem.prior.members.empty() && !options.group_variance);
  if (problem.prior.kind != Prior::none && open_variance) {
    cross_validate(estimator, resampler.emplace(table, options.seed), options, reporter, problem,
                   result);
    result.seconds.cv = clock.lap();
  } else if (options.grid) {
    result.warnings.emplace_back("--grid has no effect, since no variance is cross-validated");
  }

  reporter.begin("fit");
  Estimation fit = estimator.estimate(problem, setup.start);
  record(table, setup, fit, result);
  result.finished_in_double = estimator.in_double();
  result.seconds.fit = clock.lap();
  if (!fit.finished()) return result;

  if (options.bootstrap > 0 || !setup.profiled.empty()) estimator.sharpen(fit);
  if (options.bootstrap > 0) {
    if (!resampler) resampler.emplace(table, options.seed);
    bootstrap(estimator, fit, *resampler, options.bootstrap, reporter, result);
    result.seconds.bootstrap = clock.lap();
  }
  if (!setup.profiled.empty()) {
    reporter.begin("profile", static_cast<double>(setup.profiled.size() * kProfilePoints));
    for (const std::size_t j : setup.profiled)
      profile(estimator.likelihood(), fit, j, reporter, result.estimates[j], result.warnings);
    result.seconds.profile = clock.lap();
  }
  return result;
}

}  // namespace
}  // namespace detail

Result fit(const Dataset& data, const FitOptions& options, const ProgressCallback& progress) {
  check_options(options);
  detail::Reporter reporter(progress);
  return detail::analyze(table_of(data), options, reporter);
}

}  // namespace kccd
