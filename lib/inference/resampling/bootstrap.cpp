#include "inference/resampling/bootstrap.hpp"

#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

/// A replicate in which the covariate has no estimate says nothing about it. An infinite one does.
void summarize(std::vector<double> draws, Estimate& estimate) {
  draws.erase(std::remove_if(draws.begin(), draws.end(), [](double x) { return std::isnan(x); }),
              draws.end());
  if (draws.empty() || estimate.status == Status::constant || estimate.status == Status::aliased)
    return;
  std::sort(draws.begin(), draws.end());
  estimate.bootstrap = Interval{quantile(draws, 0.025), quantile(draws, 0.975)};
  const auto zeros = std::count(draws.begin(), draws.end(), 0.0);
  estimate.nonzero_share =
      static_cast<double>(draws.size() - zeros) / static_cast<double>(draws.size());
}

}  // namespace

double quantile(const std::vector<double>& sorted, double probability) {
  const double place = probability * static_cast<double>(sorted.size() - 1);
  const auto below = static_cast<std::size_t>(place);
  const double share = place - static_cast<double>(below);
  if (share == 0 || sorted[below] == sorted[below + 1]) return sorted[below];
  if (std::isinf(sorted[below]) && std::isinf(sorted[below + 1]))
    return sorted[probability < 0.5 ? below : below + 1];
  return (1 - share) * sorted[below] + share * sorted[below + 1];
}

void bootstrap(Solver& solver, const Estimation& parent, const Resampler& resampler, int replicates,
               Reporter& reporter, Result& result) {
  reporter.begin("bootstrap", replicates);
  const int threads = solver.threads();
  const auto total = static_cast<std::size_t>(replicates);
  std::vector<std::vector<double>> draws(parent.solution.theta.size());
  int irregular = 0;
  Refitter refit(solver, parent, {total, [&](std::size_t s) { return resampler.replicate(s); }});
  refit({parent.problem.prior}, [&](std::size_t, std::size_t, const Refit& replicate) {
    reporter.advance();
    result.failed_replicates += replicate.finished ? 0 : 1;
    if (!replicate.finished) return;
    irregular += replicate.regular ? 0 : 1;
    for (std::size_t j = 0; j < draws.size(); ++j) draws[j].push_back(replicate.estimates[j]);
  });

  const std::size_t covariates = result.estimates.size();
  for_each("kccd::quantiles", draws.size(), threads, [&](std::size_t j, int) {
    summarize(std::move(draws[j]),
              j < covariates ? result.estimates[j] : result.class_effects[j - covariates]);
  });
  if (result.failed_replicates > 0)
    result.warnings.push_back(
        text("{} of {} bootstrap replicates failed to converge and are left out",
             result.failed_replicates, replicates));
  if (irregular > 0)
    result.warnings.push_back(text(
        "{} of {} bootstrap replicates failed to give some covariate a finite estimate; infinite "
        "ones count in its quantiles, and undefined ones are left out",
        irregular, replicates));
}

}  // namespace kccd::detail
