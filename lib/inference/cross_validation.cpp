#include "inference/cross_validation.hpp"

#include <numeric>
#include <tuple>

#include "inference/line_search.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

/// For the pilot fit, and for the group variance until its search has had its turn.
constexpr double kTypicalVariance = 0.1;

/// Scores priors by their held-out likelihood. Each fold starts from its fit at the nearest prior.
class Folds {
 public:
  Folds(Solver& solver, std::vector<std::uint32_t> folds, std::size_t count, const Problem& problem,
        Reporter& reporter)
      : solver_(solver),
        folds_(std::move(folds)),
        count_(count),
        problem_(problem),
        reporter_(reporter) {}

  double score(const LogPrior& prior) {
    const Tried* nearest = nullptr;
    for (const Tried& tried : tried_)
      if (nearest == nullptr || distance(tried.point, prior) < distance(nearest->point, prior))
        nearest = &tried;
    if (nearest != nullptr && distance(nearest->point, prior) == 0)
      return nearest->point.log_likelihood;
    if (!pilot_) {
      Problem typical = problem_;
      typical.prior.variance = typical.prior.group_variance = kTypicalVariance;
      pilot_ = estimate(solver_, typical, std::vector<double>(prior.size()));
      pilot_->solver(solver_).sharpen(pilot_->solution.theta, pilot_->curvature);
      refit_.emplace(solver_, *pilot_);
    }

    Tried now;
    std::vector<double> held_out;
    for (std::size_t first = 0; first < count_; first += Solver::kBatch) {
      std::vector<Sample> samples;
      std::vector<std::vector<double>> starts;
      for (std::size_t fold = first; fold < std::min(count_, first + Solver::kBatch); ++fold) {
        samples.push_back(training_sample(fold));
        starts.push_back(nearest != nullptr ? nearest->thetas[fold] : pilot_->solution.theta);
      }
      for (Refit& fit : (*refit_)(prior, samples, starts, true, [&] { reporter_.advance(); })) {
        troubled += fit.finished && fit.regular ? 0 : 1;
        held_out.push_back(fit.held_out);
        now.thetas.push_back(fit.regular ? std::move(fit.theta) : pilot_->solution.theta);
      }
    }
    now.point = summarize(prior, held_out);
    tried_.push_back(std::move(now));
    return tried_.back().point.log_likelihood;
  }

  std::vector<CvPoint> curve() const {
    std::vector<CvPoint> points;
    points.reserve(tried_.size());
    for (const Tried& tried : tried_) points.push_back(tried.point);
    std::sort(points.begin(), points.end(), [](const CvPoint& a, const CvPoint& b) {
      return std::tie(a.variance, a.group_variance) < std::tie(b.variance, b.group_variance);
    });
    return points;
  }

  /// Fits that did not converge, or in which some covariate had no finite estimate.
  int troubled = 0;

 private:
  struct Tried {
    CvPoint point;
    std::vector<std::vector<double>> thetas;
  };

  static double distance(const CvPoint& point, const LogPrior& prior) {
    return std::abs(std::log(point.variance / prior.variance)) +
           std::abs(std::log(point.group_variance.value_or(prior.group_variance) /
                             prior.group_variance));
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
  /// A fit of all subjects, for its curvature and its aliased covariates.
  std::optional<Estimation> pilot_;
  std::optional<Refitter> refit_;
  std::vector<Tried> tried_;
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

void warn_of_edge(const char* what, const BestVariance& best, bool on_grid, Result& result) {
  if (best.edge == 0) return;
  const char* advice = on_grid         ? "widen --grid, or leave it out"
                       : best.edge < 0 ? "the data show little sign of any effect"
                                       : "the prior hardly matters";
  result.warnings.push_back(text("the best {}, {:.3g}, is at the {} edge of those tried: {}", what,
                                 best.variance, best.edge < 0 ? "lower" : "upper", advice));
}

}  // namespace

void cross_validate(Solver& solver, const Resampler& resampler, const FitOptions& options,
                    Reporter& reporter, Problem& problem, Result& result) {
  const auto count = static_cast<std::size_t>(options.folds);
  if (resampler.people() < count)
    refuse(
        "too few subjects for cross-validation: {} with events, for {} folds; give a variance, "
        "as in --variance 0.1{}",
        resampler.people(), count, resampler.people() > 1 ? ", or fewer --folds" : "");
  if (resampler.people() < 5 * count)
    result.warnings.push_back(
        text("{} subjects are few for cross-validation, so its variance is "
             "uncertain; consider giving --variance",
             resampler.people()));

  LogPrior& prior = problem.prior;
  const bool own = !options.variance;
  const bool of_groups = !prior.members.empty() && !options.group_variance;
  const Decades decades = plausible_variances(problem);
  if (of_groups) prior.group_variance = kTypicalVariance;
  reporter.begin("cv", (own && of_groups ? 3.0 : 1.0) * expected_scores(options.grid, decades) *
                           options.folds);
  Folds folds(solver, resampler.folds(count), count, problem, reporter);
  const auto search = [&](double& variance) {
    const BestVariance best = search_variance(options.grid, decades, [&](double candidate) {
      variance = candidate;
      return folds.score(prior);
    });
    variance = best.variance;
    return best;
  };

  BestVariance best;
  if (own) best = search(prior.variance);
  if (of_groups)
    warn_of_edge("group variance", search(prior.group_variance), options.grid.has_value(), result);
  if (own && of_groups) best = search(prior.variance);
  warn_of_edge("variance", best, options.grid.has_value(), result);
  if (folds.troubled > 0)
    result.warnings.push_back(
        text("{} fits of cross-validation did not converge or left a covariate "
             "without a finite estimate, so its variance is uncertain",
             folds.troubled));
  result.cv = folds.curve();
  if (!(own && of_groups)) return;
  // Searching one variance at a time may have passed a better pair than it ended on.
  const CvPoint top = *std::max_element(
      result.cv.begin(), result.cv.end(),
      [](const CvPoint& a, const CvPoint& b) { return a.log_likelihood < b.log_likelihood; });
  prior.variance = top.variance;
  prior.group_variance = top.group_variance.value_or(prior.group_variance);
}

}  // namespace kccd::detail
