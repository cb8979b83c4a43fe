#include "solver/quasi_newton/lanes.hpp"

#include <array>
#include <numeric>

#include "kernels/lanes/lanes.hpp"
#include "runtime/threads.hpp"
#include "solver/problem/certificate.hpp"
#include "solver/quasi_newton/sample_state.hpp"

namespace kccd::detail {
namespace {

/// For each fold. A search moves on from its latest variances, and a long grid would fill memory.
constexpr std::size_t kMostWarmStarts = 8;

/// A sample, and its y'X.
struct Drawn {
  Sample sample;
  std::vector<double> observed;
};

class LaneFitter final : public SampleFitter {
 public:
  LaneFitter(Likelihood& likelihood, const Problem& parent, std::vector<double> start,
             const Curvature& curvature, Samples samples)
      : likelihood_(likelihood),
        parent_(parent),
        start_(std::move(start)),
        curvature_(curvature),
        influence_(likelihood, parent, curvature),
        samples_(std::move(samples)),
        warm_starts_(samples_.hold_out ? samples_.count : 0) {}

  void fit(const std::vector<LogPrior>& priors, const Done& done) override {
    // Priors go outward from the parent's, so that each fit finds a warm start near its own.
    std::vector<std::size_t> order(priors.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
      return priors[a].variances().distance(parent_.prior.variances()) <
             priors[b].variances().distance(parent_.prior.variances());
    });
    loaded_ = {};
    const std::size_t total = priors.size() * samples_.count;
    for (std::size_t next = 0; next < total || in_use();) {
      for (Lane& lane : lanes_) {
        for (; !lane.fit && next < total; ++next) {
          lane.sample = next % samples_.count;
          lane.prior = order[next / samples_.count];
          if (!begin(lane, priors[lane.prior])) done(lane.sample, lane.prior, {});
        }
      }
      each_lane([](Lane& lane, std::size_t) {
        if (lane.warm_start) lane.fit->resume(*std::exchange(lane.warm_start, nullptr));
      });
      if (retire(done)) continue;
      if (in_use()) pass();
      retire(done);
    }
  }

 private:
  struct Lane {
    std::size_t sample = 0;
    std::size_t prior = 0;
    std::shared_ptr<const Drawn> drawn;
    std::optional<SampleState> fit;
    /// Until the fit has taken its first step from there.
    std::shared_ptr<const WarmStart> warm_start;
  };

  bool in_use() const {
    return std::any_of(lanes_.begin(), lanes_.end(), [](const Lane& lane) { return !!lane.fit; });
  }

  template <class Work>
  void each_lane(const Work& work) {
    for_each("kccd::lane_steps", kLanes, likelihood_.threads(), [&](std::size_t lane, int) {
      if (lanes_[lane].fit) work(lanes_[lane], lane);
    });
  }

  /// Samples are drawn 16 at a time, whose y'X costs little more than that of one.
  std::shared_ptr<const Drawn> draw(std::size_t sample) {
    const std::size_t first = sample / kLanes * kLanes;
    if (batch_.empty() || first != batch_first_) {
      std::vector<Sample> samples(std::min(kLanes, samples_.count - first));
      for_each("kccd::resample", samples.size(), likelihood_.threads(),
               [&](std::size_t s, int) { samples[s] = samples_.draw(first + s); });
      std::vector<std::vector<double>> observed = likelihood_.observed_in(samples);
      batch_first_ = first;
      batch_.clear();
      for (std::size_t s = 0; s < samples.size(); ++s)
        batch_.push_back(
            std::make_shared<Drawn>(Drawn{std::move(samples[s]), std::move(observed[s])}));
    }
    return batch_[sample - first];
  }

  bool begin(Lane& lane, const LogPrior& prior) {
    lane.drawn = draw(lane.sample);
    std::vector<std::uint32_t> vanished;
    for (std::uint32_t j = 0; j < parent_.covariates(); ++j)
      if (parent_.unheld(j) && lane.drawn->observed[j] == 0 && !(*parent_.columns)[j].has_values)
        vanished.push_back(j);
    if (!influence_.holds_for(lane.drawn->sample, prior, vanished)) return false;
    Problem problem = parent_;
    problem.prior = prior;
    lane.warm_start = nearest_warm_start(lane.sample, prior.variances());
    std::vector<double> start = lane.warm_start ? lane.warm_start->theta : start_;
    for (const std::uint32_t j : vanished) problem.fixed[j] = 1, start[j] = kVanishing;
    lane.fit.emplace(std::move(problem), std::move(start), std::move(vanished), curvature_,
                     likelihood_.store(), samples_);
    return true;
  }

  std::shared_ptr<const WarmStart> nearest_warm_start(std::size_t sample, Variances wanted) const {
    std::shared_ptr<const WarmStart> nearest;
    for (std::size_t k = 0; !warm_starts_.empty() && k < warm_starts_[sample].size(); ++k)
      if (const auto& known = warm_starts_[sample][k];
          !nearest || known->variances.distance(wanted) < nearest->variances.distance(wanted))
        nearest = known;
    return nearest;
  }

  void keep(std::size_t sample, std::shared_ptr<const WarmStart> warm_start) {
    auto& kept = warm_starts_[sample];
    for (std::shared_ptr<const WarmStart>& known : kept)
      if (known->variances.distance(warm_start->variances) == 0) return known.swap(warm_start);
    if (kept.size() == kMostWarmStarts) kept.erase(kept.begin());
    kept.push_back(std::move(warm_start));
  }

  void pass() {
    std::vector<LanePoint> points(kLanes);
    std::vector<const Sample*> changed(kLanes);
    for (std::size_t k = 0; k < kLanes; ++k) {
      const Lane& lane = lanes_[k];
      if (!lane.fit) continue;
      points[k] = {&lane.fit->trial(), &lane.drawn->observed};
      if (std::exchange(loaded_[k], lane.drawn) != lane.drawn) changed[k] = &lane.drawn->sample;
    }
    likelihood_.set_samples(changed);
    std::vector<LaneScore> scores = likelihood_.score_lanes(points, samples_.hold_out);
    std::array<std::shared_ptr<const WarmStart>, kLanes> reached;
    each_lane(
        [&](Lane& lane, std::size_t k) { reached[k] = lane.fit->step(std::move(scores[k])); });
    for (std::size_t k = 0; k < kLanes; ++k)
      if (reached[k]) keep(lanes_[k].sample, std::move(reached[k]));
  }

  /// Frees the lanes whose fits have ended, and says whether there were any.
  bool retire(const Done& done) {
    bool any = false;
    for (Lane& lane : lanes_) {
      if (!lane.fit || !lane.fit->ended()) continue;
      done(lane.sample, lane.prior, lane.fit->result());
      lane.fit.reset();
      any = true;
    }
    return any;
  }

  Likelihood& likelihood_;
  Problem parent_;
  std::vector<double> start_;
  Curvature curvature_;
  Influence influence_;
  Samples samples_;
  std::array<Lane, kLanes> lanes_;
  /// The samples that the likelihood has in its lanes.
  std::array<std::shared_ptr<const Drawn>, kLanes> loaded_;
  std::size_t batch_first_ = 0;
  std::vector<std::shared_ptr<const Drawn>> batch_;
  /// For each fold, the last point at which it was scored under each prior.
  std::vector<std::vector<std::shared_ptr<const WarmStart>>> warm_starts_;
};

}  // namespace

std::unique_ptr<SampleFitter> make_lane_fitter(Likelihood& likelihood, const Problem& parent,
                                               std::vector<double> start,
                                               const Curvature& curvature, Samples samples) {
  return std::make_unique<LaneFitter>(likelihood, parent, std::move(start), curvature,
                                      std::move(samples));
}

}  // namespace kccd::detail
