#include "inference/posterior/posterior.hpp"

#include "data/models.hpp"
#include "inference/posterior/draws.hpp"
#include "inference/posterior/signals.hpp"
#include "runtime/format.hpp"
#include "runtime/memory.hpp"

namespace kccd::detail {
namespace {

struct Standard {
  double ess;
  double rhat;

  /// Where nearly all draws are at the point mass, R-hat tells only of the few others.
  double rhat_for(const Posterior& of) const {
    return of.limits.lower == 0 && of.limits.upper == 0 ? HUGE_VAL : rhat;
  }
  bool is_met_by(const Posterior& of) const {
    return std::min(of.ess, of.ess_tail) >= ess && of.rhat < rhat_for(of);
  }
  /// How many times as many draws it would take. R-hat's excess falls with their number.
  double shortfall(const Posterior& of) const {
    return std::max(ess / std::min(of.ess, of.ess_tail), (of.rhat - 1) / (rhat_for(of) - 1));
  }
};

/// With 16 chains, an R-hat under 1.01 takes an effective size of thousands. In a large screen that
/// would cost several times the rest of the study, and change no answer.
Standard auto_standard(FitPurpose purpose, const FitOptions& options, std::size_t covariates) {
  constexpr std::size_t kLargeScreen = 1000;
  const bool is_large_screen =
      purpose == FitPurpose::study && options.prior == Prior::mixture && covariates > kLargeScreen;
  return {400, is_large_screen ? 1.05 : 1.01};
}

/// Among many covariates, chance alone gives some a higher R-hat, the more so in short chains.
Standard least_standard(std::size_t draws) { return {100, draws < 4000 ? 1.1 : 1.05}; }

// Lengths of a chain.
constexpr std::size_t kShortest = 8;
constexpr std::size_t kFirstLook = 128;
constexpr std::size_t kMostKept = 512;
constexpr std::size_t kMostMoves = 8192;
/// Where moves are long, `auto` ends at its first look after so many passes.
constexpr std::size_t kMostAutoPasses = 8 * kMostMoves;
constexpr std::size_t kLeastWarmUp = 40;
/// The variances start at a guess, and take longer to settle.
constexpr std::size_t kWarmUpForVariances = 160;

class Run {
 public:
  Run(Sampler& sampler, KeptDraws& draws, int threads, Reporter& reporter)
      : sampler_(sampler), draws_(draws), threads_(threads), reporter_(reporter) {}

  void to_length(std::size_t length) {
    while (draws_.length() < length) {
      for (std::size_t k = 0; k < spacing_; ++k, ++moves_) {
        accepted_ += sampler_.move();
        reporter_.advance();
      }
      draws_.add();
    }
  }

  /// Only the first `judged` of those that are kept have to mix. It returns their summaries.
  std::vector<Posterior> until_mixed(std::size_t judged, const Standard& standard) {
    for (std::size_t length = kFirstLook;;) {
      to_length(length);
      std::vector<Posterior> found = draws_.summarize(0, judged, threads_);
      const auto met = [&](const Posterior& of) { return standard.is_met_by(of); };
      if (moves_ >= kMostMoves || sampler_.passes() >= kMostAutoPasses ||
          std::all_of(found.begin(), found.end(), met))
        return found;
      double growth = 1.25;
      for (const Posterior& of : found) growth = std::max(growth, standard.shortfall(of));
      if (length == kMostKept) draws_.thin(), length /= 2, spacing_ *= 2;
      const double wanted = std::min<double>(kMostKept, static_cast<double>(length) * growth);
      length = round_up(static_cast<std::size_t>(wanted), 2);
    }
  }

  std::size_t spacing() const { return spacing_; }
  double acceptance_rate() const { return accepted_ / static_cast<double>(moves_); }

 private:
  Sampler& sampler_;
  KeptDraws& draws_;
  int threads_;
  Reporter& reporter_;
  /// The moves from one kept draw to the next.
  std::size_t spacing_ = 1;
  std::size_t moves_ = 0;
  double accepted_ = 0;
};

void warn_of_poor_mixing(FitPurpose purpose, Result& result) {
  const bool automatic = result.options.draws == kAutoDraws;
  Sampling& sampling = result.sampling.value();
  const Standard standard = automatic
                                ? auto_standard(purpose, result.options, result.estimates.size())
                                : least_standard(sampling.draws);
  std::vector<std::pair<double, std::string>> poor;
  const auto judge = [&](const std::string& name,
                         const std::shared_ptr<const Posterior>& posterior) {
    if (posterior && !standard.is_met_by(*posterior))
      poor.emplace_back(-standard.shortfall(*posterior), name);
  };
  for (const Estimate& row : result.estimates)
    if (!row.unasked) judge(row.name, row.posterior);
  for (const Estimate& row : result.class_effects) judge("group " + row.name, row.posterior);
  judge("the variance", sampling.variance);
  judge("the group variance", sampling.group_variance);
  sampling.mixed = poor.empty();
  if (poor.empty()) return;
  std::sort(poor.begin(), poor.end());
  std::vector<std::string> names;
  names.reserve(poor.size());
  for (const auto& entry : poor) names.push_back(entry.second);
  result.warnings.push_back(
      text("{}: the chains have not mixed{}, since R-hat is {} or more or an effective sample size "
           "is under {}; do not rely on these posteriors, and ask for {}",
           quote_some(names), automatic ? " within the limit of --draws auto" : "", standard.rhat,
           standard.ess,
           automatic ? text("--draws {} or a firmer prior", 4 * kMostMoves * kChains)
                     : "more draws or --draws auto"));
}

void warn_of_improper(Result& result) {
  std::vector<std::string> improper;
  std::vector<std::string> harmful;
  for (std::size_t j = 0; j < result.estimates.size(); ++j) {
    const Estimate& row = result.estimates[j];
    if (!row.posterior && !row.unasked) improper.push_back(row.name);
    if (result.options.fdr && row.estimate == HUGE_VAL && can_be_signal(result, j))
      harmful.push_back(row.name);
  }
  if (!improper.empty())
    result.warnings.push_back(
        text("{}: the posterior is improper without a prior, so it was not sampled",
             quote_some(improper)));
  if (!harmful.empty())
    result.warnings.push_back(
        text("{}: the {} is infinite, which may be the strongest harm of all, but without a "
             "posterior it is not among the signals",
             quote_some(harmful), facts_of(result.model).ratio));
}

}  // namespace

SampledPosterior sample_posterior(Solver& solver, const Estimation& fit, const FitOptions& options,
                                  Reporter& reporter) {
  const std::vector<Status>& status = fit.status;
  if (fit.problem.prior.members.empty() &&
      std::count(status.begin(), status.end(), Status::ok) == 0)
    return {{}, std::vector<std::shared_ptr<Posterior>>(status.size()), 0, {}, {}};
  const std::unique_ptr<Sampler> sampler =
      make_sampler(fit.solver(solver).likelihood(), fit.problem, fit.solution.theta,
                   {options.sample_variance, options.sample_group_variance}, options.seed);
  return run_chains(*sampler, solver, fit, options, FitPurpose::fit, reporter);
}

SampledPosterior run_chains(Sampler& sampler, const Solver& solver, const Estimation& fit,
                            const FitOptions& options, FitPurpose purpose, Reporter& reporter) {
  const LogPrior& prior = fit.problem.prior;
  const SampledVariances sampled{options.sample_variance, options.sample_group_variance};
  // The first days of a screen's drugs would double its draws.
  std::vector<std::size_t> kept;
  for (std::size_t k = 0; k < prior.size(); ++k)
    if (k >= prior.covariates() ||
        (fit.status[k] == Status::ok && (!solver.store().is_unasked(k) || prior.penalized[k] == 0)))
      kept.push_back(k);
  if (sampled.own) kept.push_back(prior.size());
  if (sampled.of_groups) kept.push_back(prior.size() + 1);
  SampledPosterior posterior;
  posterior.marginals.resize(prior.size());
  posterior.penalized = prior.penalized;
  const std::size_t asked =
      std::stable_partition(kept.begin(), kept.end(),
                            [&](std::size_t k) { return !solver.store().is_unasked(k); }) -
      kept.begin();

  const bool automatic = options.draws == kAutoDraws;
  const std::size_t length =
      automatic ? kMostKept : std::max(kShortest, round_up(options.draws, 2 * kChains) / kChains);
  const std::size_t warm_up =
      std::max(sampled.own || sampled.of_groups ? kWarmUpForVariances : kLeastWarmUp, length / 8);
  reporter.begin("posterior", automatic ? 0 : static_cast<double>(warm_up + length));
  Sampling& sampling = posterior.sampling.emplace();
  sampling.warm_up = sampler.warm_up(warm_up, reporter);
  KeptDraws draws(sampler, kept, length);
  Run run(sampler, draws, solver.threads(), reporter);
  std::vector<Posterior> found;
  automatic ? static_cast<void>(found = run.until_mixed(
                                    asked, auto_standard(purpose, options, prior.covariates())))
            : run.to_length(length);
  for (Posterior& rest : draws.summarize(found.size(), kept.size(), solver.threads()))
    found.push_back(std::move(rest));

  sampling.chains = kChains;
  sampling.draws = draws.length() * kChains;
  sampling.thinning = run.spacing();
  sampling.passes = sampler.passes();
  sampling.acceptance_rate = run.acceptance_rate();
  posterior.rounding_error = sampler.rounding_error();
  for (std::size_t k = 0; k < kept.size(); ++k) {
    auto marginal = std::make_shared<Posterior>(found[k]);
    if (options.save_draws) marginal->draws = draws.release(k);
    if (kept[k] < prior.size()) {
      posterior.marginals[kept[k]] = std::move(marginal);
    } else {
      (kept[k] == prior.size() ? sampling.variance : sampling.group_variance) = std::move(marginal);
    }
  }
  return posterior;
}

void record_posterior(SampledPosterior posterior, FitPurpose purpose, Result& result) {
  const std::size_t covariates = result.estimates.size();
  std::vector<double> harms;
  for (const std::size_t j : posterior.rated)
    harms.push_back(posterior.marginals[j]->prob_positive);
  const std::vector<double> rates = discovery_rates(harms);
  for (std::size_t k = 0; k < rates.size(); ++k)
    posterior.marginals[posterior.rated[k]]->fdr = rates[k];
  for (std::size_t k = 0; k < posterior.marginals.size(); ++k) {
    Estimate& row = k < covariates ? result.estimates[k] : result.class_effects[k - covariates];
    row.posterior = std::move(posterior.marginals[k]);
    if (row.posterior && (k >= covariates || posterior.penalized[k] == 0))
      row.limits = row.posterior->limits, row.interval = IntervalMethod::posterior;
  }
  result.sampling = std::move(posterior.sampling);
  warn_of_improper(result);
  if (!result.sampling) return;
  warn_of_poor_mixing(purpose, result);
  if (!(posterior.rounding_error <= kTestError))
    result.warnings.push_back(
        text("the posterior's density may be off by a factor of exp({:.2g}), which is the rounding "
             "error of so large a likelihood even in double precision",
             posterior.rounding_error));
}

}  // namespace kccd::detail
