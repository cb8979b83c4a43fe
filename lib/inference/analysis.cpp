#include "inference/analysis.hpp"

#include "data/labels.hpp"
#include "data/models.hpp"
#include "data/rows/offsets.hpp"
#include "data/series/era_table.hpp"
#include "inference/backend_choice.hpp"
#include "inference/estimation/advice.hpp"
#include "inference/estimation/prior_choice.hpp"
#include "inference/estimation/setup.hpp"
#include "inference/intervals/intervals.hpp"
#include "inference/intervals/profile.hpp"
#include "inference/intervals/sandwich.hpp"
#include "inference/posterior/mixture_fit.hpp"
#include "inference/resampling/bootstrap.hpp"
#include "inference/resampling/cross_validation.hpp"
#include "kccd/fit.hpp"
#include "kccd/kernels/detail/launch_error.hpp"
#include "likelihood/vectors.hpp"
#include "runtime/gpu_failure.hpp"

namespace kccd {
namespace detail {
namespace {

Result describe(const Store& store, const FitOptions& options, const Execution& execution) {
  Result result;
  result.model = store.model;
  result.subjects = store.subject_count;
  result.dropped_subjects = store.dropped_subjects;
  result.eras = store.era_count;
  result.strata = store.stratum_count;
  result.weighted =
      store.weighs_rows || (!facts_of(store.model).keeps_cases_alone && !options.weights.empty());
  result.events = store.event_count;
  result.nonzeros = store.nonzero_count;
  result.options = options;
  result.options.backend = execution.backend;
  result.options.threads = execution.threads;
  result.vectors = choose_vectors(execution.backend).name;
  result.ranks = store.ranks->size();
  result.warnings = store.warnings;
  for (std::string& warning : execution_warnings(options, execution))
    result.warnings.push_back(std::move(warning));
  result.seconds.read = store.read_seconds;
  return result;
}

/// The solution's matrix also has the covariates that stand for infinite estimates.
void record_covariances(const Estimation& fit, Result& result) {
  std::vector<Estimate*> unheld;
  for (std::size_t j = 0; j < result.estimates.size(); ++j)
    if (fit.problem.unheld(j)) unheld.push_back(&result.estimates[j]);
  for (std::size_t a = 0; a < unheld.size(); ++a)
    for (std::size_t b = 0; b < unheld.size(); ++b)
      if (unheld[a]->se && unheld[b]->se)
        unheld[a]->covariances.push_back(fit.solution.covariance[a * unheld.size() + b]);
}

/// What is stored of an indicator leaves out the subjects who have it throughout.
std::optional<double> expected_events(const Store& store, std::size_t j) {
  const auto* series = dynamic_cast<const SeriesTable*>(&store);
  if (series == nullptr || store.columns[j].has_values || is_adjustment(store.covariates[j]))
    return std::nullopt;
  return series->at_zero.expected[j] + static_cast<double>(store.exposures[j].events) -
         series->at_zero.observed[j];
}

void record(const Store& store, const Setup& setup, const Estimation& fit, Result& result) {
  const LogPrior& prior = fit.problem.prior;
  const bool has_se = !fit.solution.variance.empty();
  result.estimates.resize(prior.covariates());
  for (std::size_t j = 0; j < prior.covariates(); ++j) {
    Estimate& row = result.estimates[j];
    row.name = store.covariates[j];
    row.estimate = fit.estimate(j);
    row.status = fit.status[j];
    row.exposed = store.exposures[j];
    row.expected_events = expected_events(store, j);
    row.unasked = store.is_unasked(j);
    row.label = find_label(row.name, store.labels);
    if (prior.group[j] != LogPrior::kNoGroup) row.group = setup.group_names[prior.group[j]];
    if (has_se && row.status == Status::ok && fit.problem.unheld(j))
      row.se = std::sqrt(fit.solution.variance[j]);
  }
  if (!fit.solution.covariance.empty()) record_covariances(fit, result);
  for (std::size_t g = 0; g < prior.members.size(); ++g) {
    Estimate& row = result.class_effects.emplace_back();
    row.name = setup.group_names[g];
    row.estimate = fit.estimate(prior.covariates() + g);
    row.status = fit.solution.converged ? Status::ok : Status::not_converged;
  }

  result.converged = fit.solution.converged &&
                     std::all_of(fit.infinite.begin(), fit.infinite.end(),
                                 [&](const auto& entry) { return store.is_unasked(entry.first); });
  result.log_likelihood = fit.solution.log_likelihood;
  result.log_posterior = result.log_likelihood + prior.value(fit.solution.theta);
  result.iterations = fit.solution.iterations;
  result.options.tolerance = fit.problem.tolerance;
  const bool mixes = result.options.prior == Prior::mixture;
  if (mixes) result.log_likelihood = result.log_posterior = NAN;
  result.options.variance =
      prior.kind != Prior::none && !mixes ? std::optional(prior.variance) : std::nullopt;
  if (!prior.members.empty()) result.options.group_variance = prior.group_variance;
  advise(fit, result);
}

void take_medians(const Sampling& sampling, LogPrior& prior) {
  const auto take = [](const std::shared_ptr<const Posterior>& posterior, double& variance) {
    if (posterior) variance = std::clamp(posterior->median, kLeastVariance, kMostVariance);
  };
  take(sampling.variance, prior.variance);
  take(sampling.group_variance, prior.group_variance);
}

Result analyze_on(const Execution& execution, const Store& store, FitOptions options,
                  Reporter& reporter, FitPurpose purpose) {
  Result result = describe(store, options, execution);
  if (!store.ranks->allows_threads() && options.threads != 1 && options.backend != Backend::serial)
    result.warnings.emplace_back(
        "each rank ran on one thread: more need MPI_Init_thread with MPI_THREAD_FUNNELED");
  Stopwatch clock;
  Solver solver(store, options, execution, reporter);
  std::optional<Identification> identified = choose_prior(solver, result);
  options.prior = result.options.prior;
  options.variance = result.options.variance;
  Setup setup = set_up(store, options);
  settle_sampling(result.options, setup.problem.prior);
  result.warnings.insert(result.warnings.end(), setup.warnings.begin(), setup.warnings.end());
  if (options.fdr && !result.options.fdr)
    result.warnings.emplace_back(
        "--fdr has no effect, since only --prior mixture gives a false discovery rate");
  Problem& problem = setup.problem;
  solver.set_weights(setup.weights);

  const bool mixes = result.options.prior == Prior::mixture;
  const bool open_variance =
      !mixes && (!options.variance || (!problem.prior.members.empty() && !options.group_variance));
  const bool samples_variance =
      result.options.sample_variance || result.options.sample_group_variance;
  if (problem.prior.kind != Prior::none && open_variance && !samples_variance) {
    // Where a window holds all of a drug's events, the held-out score rises with the variance
    // without end. At 10, one standard deviation is already a rate ratio of 24.
    const auto highest_decade = purpose == FitPurpose::study ? std::optional(1) : std::nullopt;
    cross_validate(solver, options, highest_decade, reporter, setup, result);
    result.seconds.cv = clock.lap();
  } else if (options.grid) {
    result.warnings.emplace_back("--grid has no effect, since no variance is cross-validated");
  }

  reporter.begin("fit");
  const Errors errors = purpose == FitPurpose::probe ? Errors::none
                        : options.covariance         ? Errors::with_covariance
                                                     : Errors::standard;
  Estimation fit = estimate(solver, identified ? std::move(*identified) : identify(solver, problem),
                            setup.start, errors);
  std::optional<SampledPosterior> posterior;
  const auto sample = [&] {
    posterior = sample_posterior(solver, fit, result.options, reporter);
    result.seconds.posterior = clock.lap();
  };
  if (samples_variance && fit.solution.converged) {
    result.seconds.fit = clock.lap();
    sample();
    take_medians(posterior.value().sampling.value(), problem.prior);
    reporter.begin("fit");
    fit = estimate(solver, problem, fit.solution.theta, errors);
  }
  record(store, setup, fit, result);
  result.finished_in_double = fit.solver(solver).in_double();
  result.seconds.fit += clock.lap();
  if (!fit.solution.converged) return result;
  if (!mixes) fit.solver(solver).sharpen(fit.problem, fit.solution.theta, fit.curvature);
  add_limits(solver, fit, result);
  const bool is_robust = !options.weights_are_counts && has_fractional_weights(solver);
  if (options.cheap_profiles && !is_robust && problem.prior.kind == Prior::none &&
      result.options.draws == 0)
    add_cheap_profiles(solver, fit, result);
  result.seconds.intervals = clock.lap();
  if (mixes) {
    posterior = fit_mixture(solver, fit, setup.profiled, purpose, reporter, result);
    result.seconds.posterior = clock.lap();
  } else if (!posterior && result.options.draws != 0) {
    sample();
  }

  if (options.bootstrap > 0) {
    bootstrap(solver, fit, Resampler(store, options.seed), options.bootstrap, reporter, result);
    result.seconds.bootstrap = clock.lap();
  }
  if (!setup.profiled.empty()) {
    reporter.begin("profile", static_cast<double>(setup.profiled.size() *
                                                  profile_points(options.profile_grid)));
    for (const std::size_t j : setup.profiled) {
      Estimate& row = result.estimates[j];
      profile(solver, fit, j, options.profile_grid, reporter, row, result.warnings);
      if (row.profile && problem.prior.penalized[j] == 0)
        row.limits = row.profile, row.interval = IntervalMethod::profile;
    }
    result.seconds.profile = clock.lap();
  }
  if (is_robust) add_sandwich(solver, fit, result);
  result.seconds.intervals += clock.lap();
  if (posterior) record_posterior(std::move(*posterior), purpose, result);
  return result;
}

}  // namespace

Result analyze(const Store& store, const FitOptions& options, Reporter& reporter,
               FitPurpose purpose) {
  const int threads = store.ranks->allows_threads() ? options.threads : 1;
  const auto run = [&](Backend backend) {
    Execution execution{backend};
    on_all_gpus(*store.ranks, execution,
                [&] { execution = choose_execution(backend, threads, options.engine); });
    return analyze_on(execution, store, options, reporter, purpose);
  };
  std::string cause;
  try {
    FitOptions likely = options;
    likely.prior = likely_prior(store, options);
    return run(choose_backend(size_of(store), likely));
  } catch (const kernels::LaunchError& failure) {
    throw Error(failure.what());
  } catch (const GpuUnusable& failure) {
    if (options.backend != Backend::automatic) throw;
    cause = failure.cause();
  }
  Result result = run(Backend::openmp);
  result.warnings.push_back("the fit ran on the CPU, since " + cause);
  return result;
}

}  // namespace detail

Result fit(const Dataset& data, const FitOptions& options, const ProgressCallback& progress) {
  check_options(options);
  detail::Reporter reporter(progress);
  const auto changed =
      detail::allow_for_offsets(store_of(data), detail::host_threads(options.threads));
  return detail::analyze(changed ? *changed : store_of(data), options, reporter,
                         detail::FitPurpose::fit);
}

}  // namespace kccd
