#include "inference/posterior/mixture_fit.hpp"

#include "data/labels.hpp"
#include "data/rows/units.hpp"
#include "inference/intervals/intervals.hpp"
#include "inference/posterior/signals.hpp"

namespace kccd::detail {
namespace {

mixture::Role role_of(const Problem& problem, const Result& result, std::size_t j) {
  if (problem.fixed[j] != 0) return mixture::Role::fixed;
  if (problem.prior.penalized[j] == 0) return mixture::Role::flat;
  if (is_adjustment(result.estimates[j].name)) return mixture::Role::adjustment;
  return can_be_signal(result, j) ? mixture::Role::signal : mixture::Role::other;
}

}  // namespace

std::optional<SampledPosterior> fit_mixture(Solver& solver, const Estimation& fit,
                                            const std::vector<std::size_t>& profiled,
                                            FitPurpose purpose, Reporter& reporter,
                                            Result& result) {
  mixture::Covariates covariates{{}, units_of(solver.store())};
  for (std::size_t j = 0; j < fit.problem.covariates(); ++j)
    covariates.roles.push_back(role_of(fit.problem, result, j));
  const std::unique_ptr<MixtureSampler> sampler =
      make_mixture_sampler(fit.solver(solver).likelihood(), fit.problem, covariates,
                           fit.solution.theta, result.options.seed);
  std::optional<SampledPosterior> posterior;
  if (result.options.draws != 0) {
    posterior = run_chains(*sampler, solver, fit, result.options, purpose, reporter);
  } else {
    sampler->approximate(reporter);
  }
  add_mixture_limits(solver, fit, covariates, *sampler, result);

  const std::vector<double> means = sampler->means();
  for (std::size_t j = 0; j < means.size(); ++j) {
    Estimate& row = result.estimates[j];
    if (posterior && covariates.roles[j] == mixture::Role::signal) posterior->rated.push_back(j);
    if (covariates.is_mixed(j) || row.status != Status::ok ||
        std::count(profiled.begin(), profiled.end(), j) > 0)
      continue;
    const double shift = means[j] - row.estimate;
    row.estimate = means[j];
    if (row.limits) row.limits = {row.limits->lower + shift, row.limits->upper + shift};
  }
  return posterior;
}

}  // namespace kccd::detail
