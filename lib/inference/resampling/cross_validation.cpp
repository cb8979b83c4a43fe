#include "inference/resampling/cross_validation.hpp"

#include <map>
#include <numeric>

#include "data/models.hpp"
#include "data/rows/counted_rows.hpp"
#include "inference/resampling/line_search.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

/// For the pilot fit, and for the group variance until its search has had its turn.
constexpr double kTypicalVariance = 0.1;

/// Scores priors by their held-out likelihood.
class Folds {
 public:
  Folds(Solver& solver, std::vector<std::uint32_t> folds, std::size_t count, const Problem& problem,
        Reporter& reporter)
      : solver_(solver),
        folds_(std::move(folds)),
        count_(count),
        problem_(problem),
        reporter_(reporter),
        on_path_(solver.follows_path(problem)) {}

  std::vector<double> scores(const std::vector<LogPrior>& priors) {
    std::vector<LogPrior> untried;
    for (const LogPrior& prior : priors)
      if (tried_.try_emplace(key(prior)).second) untried.push_back(prior);
    std::vector<std::vector<double>> held_out(untried.size(), std::vector<double>(count_));
    refitter(priors)(untried, [&](std::size_t fold, std::size_t prior, const Refit& fit) {
      troubled += fit.finished && fit.regular ? 0 : 1;
      held_out[prior][fold] = fit.held_out;
      if (on_path_) add_to_mean(fit.estimates, ends_[key(untried[prior])]);
      reporter_.advance();
    });
    for (std::size_t k = 0; k < untried.size(); ++k)
      tried_[key(untried[k])] = summarize(untried[k], held_out[k]);

    std::vector<double> found;
    found.reserve(priors.size());
    for (const LogPrior& prior : priors) found.push_back(tried_[key(prior)].log_likelihood);
    return found;
  }

  std::vector<CvPoint> curve() const {
    std::vector<CvPoint> points;
    points.reserve(tried_.size());
    for (const auto& tried : tried_) points.push_back(tried.second);
    return points;
  }

  /// Moves `start` near the optimum under a prior that has been scored, if it is far to walk.
  void approach(const LogPrior& prior, std::vector<double>& start) const {
    if (const auto end = ends_.find(key(prior)); end != ends_.end()) start = end->second;
  }

  /// Fits that did not converge, or in which some covariate had no finite estimate.
  int troubled = 0;

 private:
  using Key = std::pair<double, double>;
  static Key key(const LogPrior& prior) {
    return {prior.variances().own, prior.variances().of_groups};
  }

  Refitter& refitter(const std::vector<LogPrior>& priors) {
    if (refit_) return *refit_;
    Problem typical = problem_;
    typical.prior.variance = typical.prior.group_variance = kTypicalVariance;
    if (on_path_) {
      for (const LogPrior& prior : priors)
        typical.prior.variance = std::min(typical.prior.variance, prior.variance);
      typical.tolerance = std::max(typical.tolerance, kRoughTolerance);
    }
    Estimation pilot = estimate(solver_, typical, std::vector<double>(typical.prior.size()));
    // What runs to infinity in all subjects does so in each fold, which is then fitted in that
    // limit.
    limit_ = pilot.limit;
    Solver& solver = limit_ ? *limit_ : solver_;
    if (limit_) pilot = estimate(solver, pilot.problem, pilot.solution.theta);
    pilot.problem.tolerance = problem_.tolerance;
    pilot.solver(solver).sharpen(pilot.problem, pilot.solution.theta, pilot.curvature);
    return refit_.emplace(
        solver, pilot_.emplace(std::move(pilot)),
        Samples{count_, [this](std::size_t k) { return training_sample(k); }, true});
  }

  static CvPoint summarize(const LogPrior& prior, const std::vector<double>& held_out) {
    const auto count = static_cast<double>(held_out.size());
    const double sum = std::accumulate(held_out.begin(), held_out.end(), 0.0);
    double squares = 0;
    for (const double value : held_out) squares += (value - sum / count) * (value - sum / count);
    CvPoint point{prior.variance, std::nullopt, sum, std::sqrt(squares * count / (count - 1))};
    if (!prior.members.empty()) point.group_variance = prior.group_variance;
    return point;
  }

  void add_to_mean(const std::vector<double>& estimates, std::vector<double>& mean) const {
    mean.resize(estimates.size());
    for (std::size_t j = 0; j < mean.size(); ++j)
      if (std::isfinite(estimates[j])) mean[j] += estimates[j] / static_cast<double>(count_);
  }

  Sample training_sample(std::size_t fold) const {
    Sample sample(folds_.size());
    for (std::size_t i = 0; i < sample.size(); ++i) sample[i] = folds_[i] != fold ? 1 : 0;
    return sample;
  }

  Solver& solver_;
  std::vector<std::uint32_t> folds_;
  std::size_t count_;
  Problem problem_;
  Reporter& reporter_;
  bool on_path_;
  /// On a path, the mean of the folds' estimates under each prior.
  std::map<Key, std::vector<double>> ends_;
  std::shared_ptr<Solver> limit_;
  /// A fit of all subjects, for its curvature and its aliased covariates.
  std::optional<Estimation> pilot_;
  std::optional<Refitter> refit_;
  std::map<Key, CvPoint> tried_;
};

/// Variances of log rate ratios from 0.001 to 1, in the units of any column that has the prior.
Decades plausible_variances(const Problem& problem) {
  Decades decades;
  const Decades of_indicators;
  const auto shift = [](double size) {
    return static_cast<int>(std::lround(-2 * std::log10(size)));
  };
  for (std::size_t j = 0; j < problem.covariates(); ++j) {
    if (problem.prior.penalized[j] == 0) continue;
    decades.low = std::min(decades.low, of_indicators.low + shift(problem.typical(j)));
    decades.high = std::max(decades.high, of_indicators.high + shift(problem.largest(j)));
  }
  return decades;
}

void warn_of_edge(bool of_groups, const BestVariance& best, double chosen, bool on_grid,
                  bool capped, Result& result) {
  if (best.edge == 0 || best.variance != chosen) return;
  const char* advice =
      on_grid ? "widen --grid, or leave it out"
      : best.edge < 0 && of_groups
          ? "the data show little sign that the covariates of a group go together"
      : best.edge < 0 ? "the data show little sign of any effect among the covariates with a prior"
      : capped        ? "some ratios are further above or below 1 than the data can measure"
      : facts_of(result.model).binary
          ? "the prior hardly matters, unless it alone keeps finite the estimates of covariates "
            "that separate the outcomes, as --prior none would show"
          : "the prior hardly matters";
  result.warnings.push_back(text("the best {}, {:.3g}, is at the {} edge of those tried: {}",
                                 of_groups ? "group variance" : "variance", best.variance,
                                 best.edge < 0 ? "lower" : "upper", advice));
}

}  // namespace

void cross_validate(Solver& whole, const FitOptions& options, std::optional<int> highest_decade,
                    Reporter& reporter, Setup& setup, Result& result) {
  Problem& problem = setup.problem;
  const auto count = static_cast<std::size_t>(options.folds);
  DealtRows dealt =
      whole.weights().empty() ? deal_counted_rows(whole.store(), count, options.seed) : DealtRows();
  const char* drawn = dealt.table ? "people" : subjects_of(whole.store());
  std::optional<Solver> of_people;
  if (dealt.table) {
    of_people.emplace(whole, std::move(dealt.table));
  } else {
    const Resampler resampler(whole.store(), options.seed);
    dealt.people = resampler.people();
    dealt.folds = resampler.folds(count);
  }
  Solver& solver = of_people ? *of_people : whole;
  if (dealt.people < count)
    refuse(
        "too few {} for cross-validation: {}{}, for {} folds; give a variance, "
        "as in --variance 0.1{}",
        drawn, dealt.people, facts_of(result.model).keeps_cases_alone ? " with events" : "", count,
        dealt.people > 1 ? ", or fewer --folds" : "");
  if (dealt.people < kSubjectsToAFold * count)
    result.warnings.push_back(
        text("{} {} are few for cross-validation, so its variance is "
             "uncertain; consider giving --variance, or --variance sample",
             dealt.people, drawn));

  LogPrior& prior = problem.prior;
  const bool own = !options.variance;
  const bool of_groups = !prior.members.empty() && !options.group_variance;
  Decades decades = plausible_variances(problem);
  decades.highest = highest_decade;
  // The widest priors cost most, so they are tried only while the score rises.
  if (solver.follows_path(problem)) {
    decades.highest = highest_decade.value_or(decades.high + kFurtherDecades);
    decades.high -= 2;
    decades.strides = 2;
  }
  if (of_groups) prior.group_variance = kTypicalVariance;
  reporter.begin("cv", (own && of_groups ? 3.0 : 1.0) * expected_scores(options.grid, decades) *
                           options.folds);
  Folds folds(solver, std::move(dealt.folds), count, problem, reporter);
  const auto search = [&](double& variance) {
    const BestVariance best =
        search_variance(options.grid, decades, [&](const std::vector<double>& candidates) {
          std::vector<LogPrior> priors;
          for (const double candidate : candidates) {
            variance = candidate;
            priors.push_back(prior);
          }
          return folds.scores(priors);
        });
    variance = best.variance;
    return best;
  };

  BestVariance best;
  if (own) best = search(prior.variance);
  const BestVariance best_of_groups = of_groups ? search(prior.group_variance) : BestVariance();
  if (own && of_groups) best = search(prior.variance);
  result.cv = folds.curve();
  if (own && of_groups) {
    // Searching one variance at a time may have passed a better pair than it ended on.
    const CvPoint top = *std::max_element(
        result.cv.begin(), result.cv.end(),
        [](const CvPoint& a, const CvPoint& b) { return a.log_likelihood < b.log_likelihood; });
    prior.variance = top.variance;
    prior.group_variance = top.group_variance.value_or(prior.group_variance);
  }
  folds.approach(prior, setup.start);
  const bool on_grid = options.grid.has_value();
  warn_of_edge(true, best_of_groups, prior.group_variance, on_grid, highest_decade.has_value(),
               result);
  warn_of_edge(false, best, prior.variance, on_grid, highest_decade.has_value(), result);
  if (folds.troubled > 0)
    result.warnings.push_back(
        text("{} fits of cross-validation did not converge or left a covariate "
             "without a finite estimate, so its variance is uncertain",
             folds.troubled));
}

}  // namespace kccd::detail
