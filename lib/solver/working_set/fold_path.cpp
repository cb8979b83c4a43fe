#include "solver/working_set/fold_path.hpp"

#include <map>
#include <numeric>

#include "kernels/lanes/lanes.hpp"
#include "solver/problem/certificate.hpp"
#include "solver/working_set/fold_steps.hpp"

namespace kccd::detail {
namespace {

/// Curvature is measured anew once the fits start from a variance this many times its own.
constexpr double kStaleVariance = 5;
/// Fits that have not ended after kPatientPasses go on with new curvature, in so many rounds.
constexpr int kRounds = 3;
/// A search moves on from its latest variances, and a long grid would fill memory.
constexpr std::size_t kMostEnds = 4;

/// In units of the tolerance, as kScoreChange is.
constexpr double kChangePerRoot = 10;
/// The rates at which steps are taken to shrink.
constexpr double kFastest = 0.25;
constexpr double kSlowest = 0.9;

struct Fold {
  Sample sample;
  std::vector<double> observed;
  /// Where its fits have ended, by variance.
  std::map<double, std::shared_ptr<const ScoredPoint>> ends;
};

/// One fold under one prior.
struct FoldFit {
  std::size_t fold;
  std::size_t prior;
  const LogPrior* log_prior;
  /// The best point so far, and the variance under which it was first reached.
  std::shared_ptr<const ScoredPoint> point = {};
  double started_from = 0;
  double reach = kFirstReach;
  LaneStep step = {};
  LaneScore at_trial = {};
  /// Of all its steps.
  std::vector<double> norms = {};
  int passes = 0;
  bool accepted = false;
  bool ended = false;

  /// By which steps shrink, over the last few, since they do so unevenly.
  double rate() const {
    if (norms.size() < 2) return kSlowest;
    const std::size_t span = std::min<std::size_t>(norms.size() - 1, 4);
    const double shrunk = norms.back() / std::max(norms[norms.size() - 1 - span], DBL_MIN);
    return std::clamp(std::pow(shrunk, 1 / static_cast<double>(span)), kFastest, kSlowest);
  }
  /// Of the way to the optimum after a step, as a share of that step.
  double left_per_step() const { return rate() / (1 - rate()); }
};

/// Neighbouring fits, whose steps are taken together.
struct Team {
  FoldFit* first = nullptr;
  FoldFit* last = nullptr;
  std::unique_ptr<FoldSteps> steps = {};
  int lessons = 0;
};

class FoldPath final : public SampleFitter {
 public:
  FoldPath(Likelihood& likelihood, const Problem& parent, std::vector<double> start,
           const Curvature& curvature, const Samples& samples)
      : likelihood_(likelihood),
        parent_(parent),
        start_(std::move(start)),
        curvature_(curvature),
        measured_under_(parent.prior.variance),
        influence_(likelihood, parent, curvature, true),
        samples_(samples),
        folds_(samples.count) {}

  void fit(const std::vector<LogPrior>& priors, const Done& done) override {
    std::vector<std::size_t> order(priors.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
      return priors[a].variance < priors[b].variance;
    });
    std::vector<FoldFit> fits;
    for (const std::size_t prior : order)
      for (std::size_t k = 0; k < folds_.size(); ++k)
        if (is_regular(fold(k), priors[prior])) fits.push_back({k, prior, &priors[prior]});
    // Lanes are left idle where fits take the fewest passes.
    for (std::size_t first = 0, count = (fits.size() + kLanes - 1) % kLanes + 1;
         first < fits.size(); first += std::exchange(count, kLanes))
      fit_together({fits.data() + first, fits.data() + first + count}, done);
  }

 private:
  /// Folds are drawn 16 at a time, whose y'X costs little more than that of one.
  Fold& fold(std::size_t k) {
    if (!folds_[k].observed.empty()) return folds_[k];
    std::vector<Sample> drawn;
    for (std::size_t next = k; next < std::min(k + kLanes, folds_.size()); ++next)
      drawn.push_back(samples_.draw(next));
    std::vector<std::vector<double>> observed = likelihood_.observed_in(drawn);
    for (std::size_t s = 0; s < drawn.size(); ++s)
      folds_[k + s] = {std::move(drawn[s]), std::move(observed[s]), {}};
    return folds_[k];
  }

  /// Whether the fold keeps the events and the information of the covariates without a prior.
  bool is_regular(const Fold& fold, const LogPrior& prior) const {
    for (std::size_t j = 0; j < parent_.covariates(); ++j)
      if (parent_.unheld(j) && fold.observed[j] == 0 && !(*parent_.columns)[j].has_values)
        return false;
    return influence_.holds_for(fold.sample, prior, {});
  }

  void fit_together(std::vector<FoldFit> fits, const Done& done) {
    for (FoldFit& fit : fits) {
      const auto distance = [&](double variance) {
        return std::abs(std::log(variance / fit.log_prior->variance));
      };
      for (const auto& [variance, end] : folds_[fit.fold].ends)
        if (!fit.point || distance(variance) < distance(fit.started_from))
          fit.point = end, fit.started_from = variance;
    }
    for (int round = 0; round < kRounds && !fits.empty(); ++round) {
      const FoldFit& widest = fits.back();
      const double under = round > 0 ? widest.log_prior->variance : widest.started_from;
      if (widest.point &&
          (round > 0 || std::abs(std::log(under / measured_under_)) > std::log(kStaleVariance))) {
        curvature_ = likelihood_.sharpened(widest.point->theta, curvature_);
        measured_under_ = under;
      }
      climb(fits, done);
      fits.erase(std::remove_if(fits.begin(), fits.end(), [](auto& fit) { return fit.ended; }),
                 fits.end());
    }
  }

  /// One round. A fit that has ended keeps its lane, and stands still.
  void climb(std::vector<FoldFit>& fits, const Done& done) {
    std::vector<const Sample*> samples;
    samples.reserve(fits.size());
    for (const FoldFit& fit : fits) samples.push_back(&folds_[fit.fold].sample);
    likelihood_.set_samples(samples);
    if (!find_starts(fits)) return;
    std::vector<Team> teams((fits.size() + kFoldsInStep - 1) / kFoldsInStep);
    for (std::size_t k = 0; k < teams.size(); ++k)
      teams[k] = {&fits[k * fits.size() / teams.size()],
                  fits.data() + (k + 1) * fits.size() / teams.size()};
    const auto each_team = [&](void (FoldPath::*work)(Team&) const) {
      for_each("kccd::fold_steps", teams.size(), likelihood_.threads(), [&](std::size_t k, int) {
        if (std::any_of(teams[k].first, teams[k].last, [](auto& fit) { return !fit.ended; }))
          (this->*work)(teams[k]);
      });
    };
    for (int passes = 0; passes < kPatientPasses; ++passes) {
      each_team(&FoldPath::propose);
      std::vector<LanePoint> trials(fits.size());
      std::size_t running = 0;
      std::size_t near = 0;
      for (std::size_t lane = 0; lane < fits.size(); ++lane) {
        FoldFit& fit = fits[lane];
        fit.ended = fit.ended || try_to_end(fit, done) || fit.passes >= parent_.max_iterations;
        if (fit.ended) continue;
        trials[lane] = {&fit.step.trial, &folds_[fit.fold].observed};
        ++running;
        near += fit.step.norm * fit.rate() * fit.left_per_step() <= allowed_change(fit) ? 1 : 0;
      }
      if (running == 0) return;
      // The subjects held out add half to a pass, and matter only in a fit's last.
      std::vector<LaneScore> scores = likelihood_.score_lanes(trials, 4 * near >= 3 * running);
      for (std::size_t lane = 0; lane < fits.size(); ++lane)
        fits[lane].at_trial = std::move(scores[lane]);
      each_team(&FoldPath::observe);
    }
  }

  void propose(Team& team) const {
    std::vector<const ScoredPoint*> points;
    std::vector<double> reach;
    std::vector<double> variances;
    for (const FoldFit* fit = team.first; fit != team.last; ++fit) {
      points.push_back(fit->point.get());
      reach.push_back(fit->reach);
      variances.push_back(fit->log_prior->variance);
    }
    if (!team.steps) team.steps = make_fold_steps(parent_, variances, curvature_), team.lessons = 0;
    FoldFit* fit = team.first;
    for (LaneStep& step : team.steps->propose(points, reach)) {
      if (std::isfinite(step.norm)) fit->norms.push_back(step.norm);
      (fit++)->step = std::move(step);
    }
  }

  /// A long step that fails says nothing of the curvature where it began. One that fails after the
  /// first, or falls short of what one covariate could do, was misled by what BFGS has learned.
  void observe(Team& team) const {
    std::vector<const Score*> reached;
    bool misled = false;
    for (FoldFit* fit = team.first; fit != team.last; ++fit) {
      const bool gained = !fit->ended && gains(*fit);
      const bool teaches = gained || (!fit->ended && fit->step.length < 1);
      reached.push_back(teaches ? &fit->at_trial.sampled : &fit->point->score.sampled);
      fit->accepted = gained;
      misled |= !fit->ended && (!gained || fit->step.falls_short);
    }
    team.steps->learn(reached);
    for (FoldFit* fit = team.first; fit != team.last; ++fit)
      if (!fit->ended) move(*fit);
    if (team.lessons++ > 0 && misled) team.steps.reset();
  }

  /// A fold's first fit starts where that of all subjects ended.
  bool find_starts(std::vector<FoldFit>& fits) {
    std::vector<LanePoint> points(fits.size());
    bool any = false;
    for (std::size_t lane = 0; lane < fits.size(); ++lane)
      if (!fits[lane].point)
        points[lane] = {&start_, &folds_[fits[lane].fold].observed}, any = true;
    if (!any) return true;
    std::vector<LaneScore> scores = likelihood_.score_lanes(points, false);
    for (std::size_t lane = 0; lane < fits.size(); ++lane) {
      if (fits[lane].point) continue;
      if (!std::isfinite(scores[lane].sampled.log_likelihood)) return false;
      fits[lane].point =
          std::make_shared<ScoredPoint>(ScoredPoint{start_, std::move(scores[lane])});
    }
    return true;
  }

  /// Whether the trial is no worse.
  static bool gains(const FoldFit& fit) {
    const ScoredPoint& from = *fit.point;
    return fit.at_trial.sampled.log_likelihood - from.score.sampled.log_likelihood +
               fit.log_prior->change(from.theta, fit.step.trial) >=
           -from.score.sampled.noise;
  }

  static void move(FoldFit& fit) {
    ++fit.passes;
    if (fit.accepted) {
      fit.point = std::make_shared<ScoredPoint>(
          ScoredPoint{std::move(fit.step.trial), std::move(fit.at_trial)});
      fit.reach *= 2;
    } else {
      fit.reach = (fit.step.length > 0 ? std::min(fit.step.length, fit.reach) : fit.reach) / 2;
    }
  }

  /// In large data it grows as the standard error of the score does, with the root of its size.
  double allowed_change(const FoldFit& fit) const {
    const double root = std::sqrt(std::abs(fit.point->score.sampled.log_likelihood));
    return std::max(kScoreChange, kChangePerRoot * root) * parent_.tolerance;
  }

  /// What is left after this step changes the fold's score by a share of what the step does, and
  /// does so in all folds alike. By chance that may be much less than its norm suggests.
  bool try_to_end(FoldFit& fit, const Done& done) {
    LaneStep& step = fit.step;
    const Score& held_out = fit.point->score.held_out;
    if (held_out.gradient.empty() || !step.whole || step.falls_short) return false;
    double change = 0;
    for (std::size_t j = 0; j < held_out.gradient.size(); ++j)
      change += held_out.gradient[j] * (step.trial[j] - fit.point->theta[j]);
    const double error =
        std::max(std::abs(change) * static_cast<double>(folds_.size()), 2 * step.norm);
    if (!(error * fit.left_per_step() <= allowed_change(fit)) ||
        !std::isfinite(held_out.log_likelihood) || !holds_at(curvature_, parent_, step.trial))
      return false;
    auto& ends = folds_[fit.fold].ends;
    ends[fit.log_prior->variance] = fit.point;
    if (ends.size() > kMostEnds) ends.erase(ends.begin());
    Solution solution{
        std::move(step.trial), fit.point->score.sampled.log_likelihood, {}, fit.passes, true};
    done(fit.fold, fit.prior, {std::move(solution), held_out.log_likelihood + change});
    return true;
  }

  Likelihood& likelihood_;
  Problem parent_;
  std::vector<double> start_;
  Curvature curvature_;
  double measured_under_;
  Influence influence_;
  Samples samples_;
  std::vector<Fold> folds_;
};

}  // namespace

std::unique_ptr<SampleFitter> make_fold_path(Likelihood& likelihood, const Problem& parent,
                                             std::vector<double> start, const Curvature& curvature,
                                             const Samples& folds) {
  return std::make_unique<FoldPath>(likelihood, parent, std::move(start), curvature, folds);
}

}  // namespace kccd::detail
