#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "kccd/options.hpp"

namespace kccd {

enum class Status {
  ok,
  /// Constant within every subject and not held by a prior. The estimate is NaN.
  constant,
  /// A combination of other covariates and not held by a prior. The estimate is NaN.
  aliased,
  /// The likelihood rises without end. The estimate is -Inf or Inf, or NaN without a direction.
  infinite,
  /// The fit stopped early. The estimate is the last iterate.
  not_converged,
  /// It would give back a count that StudyOptions::min_count hides. The estimate is NaN.
  withheld
};

const char* name(Status status);

/// On the log scale. An unbounded side is -Inf or Inf.
struct Interval {
  double lower = 0;
  double upper = 0;
};

struct ProfilePoint {
  double point = 0;
  /// The log posterior at `point`, maximized over the other covariates, and its derivative.
  double value = 0;
  double slope = 0;
};

/// How 95% limits were found.
enum class IntervalMethod {
  none,
  profile,
  /// For a covariate without a prior: from its standard error and the shape of its likelihood.
  approximate_profile,
  /// For a covariate with a prior: quantiles of its posterior under a wide prior in place of that,
  /// from the shape of the likelihood.
  approximate_posterior,
  /// For a covariate without a prior, or a group: quantiles of draws from the exact posterior.
  posterior,
  /// 1.96 sandwich standard errors to each side.
  sandwich
};

/// Empty for `none`.
const char* name(IntervalMethod method);

/// Whether StudyOptions::min_count has hidden a count, which then stands for no number.
constexpr bool is_hidden(std::size_t count) { return count > SIZE_MAX / 2; }
/// "1,234"; or "<5" for a small count, and "hidden" for one that would betray a small one.
std::string spell_count(std::size_t count);

/// What the data hold of a covariate, in the eras where it is not zero. Weights play no part.
struct Exposure {
  std::size_t subjects = 0;
  /// NaN where `subjects` is hidden.
  double days = 0;
  std::size_t events = 0;
};

/// What the draws say of one quantity.
struct Posterior {
  double mean = 0;
  double sd = 0;
  double median = 0;
  /// The 2.5% and 97.5% quantiles.
  Interval limits;
  /// For a drug, the probability of harm.
  double prob_positive = 0;
  /// The effective sample sizes of the bulk and of the tails, and the rank-normalized split R-hat.
  double ess = 0;
  double ess_tail = 0;
  double rhat = 0;
  /// For a drug under the mixture: the share expected to do no harm, among those whose
  /// `prob_positive` is as high. It is 1 where harm is the less likely.
  std::optional<double> fdr;
  /// Chain by chain. Empty without FitOptions::save_draws.
  std::vector<double> draws;
};

/// The ordinary estimate, beside a corrected one.
struct Uncorrected {
  double estimate = 0;
  std::optional<double> se;
  std::optional<Interval> limits;
};

/// An estimate without a prior, once the systematic error of negative controls is allowed for.
struct Calibrated {
  double estimate = 0;
  Interval limits;
  /// Two-sided, and against a higher rate alone.
  double p_value = 0;
  double p_upper = 0;
  /// The median of `p_value` over the null's posterior.
  double posterior_p = 0;
  /// These allow for how little the controls tell of the null, where `limits` and `p_value` take it
  /// as known. In a study's Estimate, those have the same values as these.
  Interval predictive_limits = {};
  double predictive_p = 0;
};

struct Estimate {
  /// The covariate or, for a class effect, the group.
  std::string name;
  /// The log of the rate ratio: the posterior's mode or, under the mixture, the median that goes
  /// with `limits`.
  double estimate = 0;
  Status status = Status::ok;
  /// The covariate's group, or empty.
  std::string group;
  std::optional<double> se;
  std::optional<Interval> profile;
  std::vector<ProfilePoint> profile_curve;
  std::optional<Interval> bootstrap;
  std::optional<double> nonzero_share;
  /// Absent for a class effect.
  std::optional<Exposure> exposed = {};
  /// The 95% limits to report. Absent without convergence, or without a finite estimate or profile.
  std::optional<Interval> limits = {};
  IntervalMethod interval = IntervalMethod::none;
  /// The name for display that came with the data, or empty.
  std::string label = {};
  /// Null without draws, and where the posterior is improper.
  std::shared_ptr<const Posterior> posterior = {};
  /// Of the likelihood-ratio test against no effect, for a profiled covariate without a prior.
  std::optional<double> p_value = {};
  /// With each estimate that has an `se`, in their order. Empty unless it has one, and they were
  /// asked for.
  std::vector<double> covariances = {};
  /// In a study with a correction, and in one with negative controls.
  std::optional<Uncorrected> standard = {};
  std::optional<Calibrated> calibrated = {};
  /// For an indicator of a case series: the exposed events if each subject's fell evenly.
  std::optional<double> expected_events = {};
  /// Whether a study's default design has added it. It is then no signal, and may be infinite in a
  /// result that has converged.
  bool unasked = false;
  /// In a screen of several outcomes: the false discovery rate over all pairs of a drug and an
  /// outcome.
  std::optional<double> overall_fdr = {};
};

/// By falling probability of harm, then by the lower limit. Of the rows without a posterior, those
/// at Inf lead, and the rest follow by falling estimate.
std::vector<const Estimate*> rank_by_harm(const std::vector<Estimate>& rows);

struct CvPoint {
  double variance = 0;
  std::optional<double> group_variance;
  /// The held-out log-likelihood summed over folds, and the standard error of that sum.
  double log_likelihood = 0;
  double se = 0;
};

struct Seconds {
  /// The time that read_dataset took.
  double read = 0;
  double fit = 0;
  double cv = 0;
  double bootstrap = 0;
  double profile = 0;
  double intervals = 0;
  double posterior = 0;
};

/// How the posterior was sampled.
struct Sampling {
  std::size_t chains = 0;
  /// Those that were kept, over all chains.
  std::size_t draws = 0;
  /// Each chain's moves before its first draw, and from one draw to the next.
  std::size_t warm_up = 0;
  std::size_t thinning = 0;
  /// Over the data, each for all chains, with those of the warm-up.
  std::size_t passes = 0;
  double acceptance_rate = 0;
  /// False where a warning names what has not mixed.
  bool mixed = false;
  /// Where they were sampled. Result::options then has their medians, at which the mode was found.
  std::shared_ptr<const Posterior> variance;
  std::shared_ptr<const Posterior> group_variance;
};

struct Result {
  /// In the order of Dataset::covariates().
  std::vector<Estimate> estimates;
  std::vector<Estimate> class_effects;
  /// False if the fit stopped early or an estimate that was asked for is infinite.
  bool converged = false;
  double log_likelihood = 0;
  double log_posterior = 0;
  int iterations = 0;

  std::size_t subjects = 0;
  std::size_t dropped_subjects = 0;
  std::size_t eras = 0;
  std::size_t events = 0;
  std::size_t nonzeros = 0;

  /// The options as they applied: the chosen variances, the backend and threads that ran.
  FitOptions options;
  /// The vector instructions that the tiled engine used.
  std::string vectors;
  bool finished_in_double = false;
  int ranks = 1;

  /// By rising variance. Empty without cross-validation.
  std::vector<CvPoint> cv;
  /// Replicates that did not converge. Intervals leave them out. It is -1 where
  /// StudyOptions::min_count withholds it.
  int failed_replicates = 0;
  /// They may quote a person's id. The files of write_results() have them without such particulars.
  std::vector<std::string> warnings;
  Seconds seconds;
  std::optional<Sampling> sampling = {};
  Model model = Model::sccs;
  /// Of a regression. Zero without strata.
  std::size_t strata = 0;
  /// Whether a regression's rows are weighted. Only sandwich limits and the bootstrap's do not take
  /// weights as counts.
  bool weighted = false;
  /// Why Prior::automatic came to the prior in `options`. Empty if the options decided.
  std::string prior_reason = {};
};

/// The effect by which to predict. Under the mixture it is the posterior's mean, if there is one.
inline double fitted_effect(const Result& fit, const Estimate& row) {
  return fit.options.prior == Prior::mixture && row.posterior ? row.posterior->mean : row.estimate;
}

/// The drugs that pass the false discovery rate of Result::options, as rank_by_harm() orders them.
std::vector<const Estimate*> signals(const Result& result);

}  // namespace kccd
