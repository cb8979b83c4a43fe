#include "engines/screening/screened_samples.hpp"

#include <numeric>

#include "engines/newton/clusters.hpp"
#include "engines/newton/lanes.hpp"
#include "kernels/lanes/lanes.hpp"

namespace kccd::detail {
namespace {

double knob2(const char* name, double usual) { const char* s = getenv(name); return s ? atof(s) : usual; }
/// In standard deviations of what a sample does to a gradient.
const double kSampleMargin = knob2("K_MARGIN", 3);
/// The fit of all subjects is only a start for the samples.
const double kStartTolerance = knob2("K_START", 1e-2);
/// Replicates wait for their check in batches of this size.
constexpr std::size_t kBatch = 8 * kLanes;

class ScreenedFitter final : public SampleFitter {
 public:
  ScreenedFitter(Maximizer& engine, Likelihood& likelihood, const Narrower& narrower,
                 const Problem& parent, std::vector<double> start, Samples samples)
      : engine_(engine),
        likelihood_(likelihood),
        narrower_(narrower),
        problem_(parent),
        samples_(std::move(samples)) {
    starts_.emplace_back(parent.prior.variances(), std::move(start));
  }

  void fit(const std::vector<LogPrior>& priors, const Done& done) override {
    std::vector<std::size_t> order(priors.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
      return priors[a].variance < priors[b].variance;
    });
    for (const std::size_t prior : order) {
      problem_.prior = priors[prior];
      const Report report = [&](std::size_t sample, SampleSolution found) {
        done(sample, prior, std::move(found));
      };
      const bool started = fit_all_subjects();
      for (std::size_t first = 0; first < samples_.count; first += kBatch) {
        std::vector<std::size_t> open(std::min(kBatch, samples_.count - first));
        std::iota(open.begin(), open.end(), first);
        while (started && !open.empty()) open = fit_and_check(open, report);
        for (const std::size_t sample : open) report(sample, {});
      }
    }
  }

 private:
  using Report = std::function<void(std::size_t sample, SampleSolution)>;

  /// Sets the start and the columns for the present prior.
  bool fit_all_subjects() {
    const Variances wanted = problem_.prior.variances();
    const auto nearest = std::min_element(starts_.begin(), starts_.end(), [&](auto& a, auto& b) {
      return a.first.distance(wanted) < b.first.distance(wanted);
    });
    Problem rough = problem_;
    rough.tolerance = std::max(rough.tolerance, kStartTolerance);
    std::optional<Curvature> none;
    const Solution found = engine_.maximize(rough, nearest->second, none);
    if (!found.converged) return false;
    starts_.emplace_back(wanted, found.theta);

    // A sample's gradient is a share of that of all subjects, with noise. Its variance is a
    // multiple of the information, of which the expected count is a bound.
    const auto count = static_cast<double>(samples_.count);
    const double share = samples_.hold_out ? 1 - 1 / count : 1;
    const double noise = samples_.hold_out ? share / count : 1;
    const std::vector<double>& observed = likelihood_.observed();
    kept_.assign(problem_.covariates(), 0);
    kept_[0] = 1;
    for (std::size_t j = 0; j < kept_.size(); ++j) {
      const double information = std::abs(observed[j] - found.gradient[j]) * problem_.largest(j);
      const double reach =
          share * std::abs(found.gradient[j]) + kSampleMargin * std::sqrt(noise * information);
      if (!at_rest(problem_, j, found.theta) || reach > problem_.prior.rate(j)) kept_[j] = 1;
    }
    screen_.reset();
    return true;
  }

  /// Returns the samples that need columns which the screen lacked, and takes those in.
  std::vector<std::size_t> fit_and_check(const std::vector<std::size_t>& numbers,
                                         const Report& report) {
    if (!screen_ || screen_->kept() != kept_) {
      screen_.reset();
      screen_.emplace(narrower_, kept_);
    }
    Screen& screen = *screen_;
    const Problem part = screen.narrow(problem_);
    const std::vector<double> start = screen.narrow(starts_.back().second);
    Likelihood& narrow = screen.likelihood();
    if (!screen.curvature)
      screen.curvature = narrow.curvature(start, choose_blocks(narrow, part, false), false);

    Samples some = samples_;
    some.count = numbers.size();
    some.draw = [&](std::size_t k) { return samples_.draw(numbers[k]); };
    std::vector<std::pair<std::size_t, SampleSolution>> fitted;
    int most = 0, all = 0;
    make_lane_fitter(narrow, part, start, *screen.curvature, some)
        ->fit({part.prior}, [&](std::size_t k, std::size_t, SampleSolution found) {
          most = std::max(most, found.solution.iterations); all += found.solution.iterations;
          if (!found.solution.converged) return report(numbers[k], {});
          found.solution.theta = screen.widen(found.solution.theta);
          for (std::uint32_t& j : found.vanished) j = screen.widen(j);
          fitted.emplace_back(numbers[k], std::move(found));
        });

    std::vector<std::size_t> open;
    for (std::size_t first = 0; first < fitted.size(); first += kLanes) {
      const std::size_t count = std::min(kLanes, fitted.size() - first);
      std::vector<LaneScore> scores = score(&fitted[first], count);
      for (std::size_t lane = 0; lane < count; ++lane) {
        auto& [number, found] = fitted[first + lane];
        const std::vector<std::uint32_t> lacking =
            screen.violators(problem_, scores[lane].sampled.gradient);
        for (const std::uint32_t j : lacking) kept_[j] = 1;
        found.solution.gradient = std::move(scores[lane].sampled.gradient);
        found.held_out = scores[lane].held_out.log_likelihood;
        found.solution.converged = std::isfinite(scores[lane].sampled.log_likelihood + found.held_out);
        lacking.empty() ? report(number, std::move(found)) : open.push_back(number);
      }
    }
    if (getenv("K_LOG")) fprintf(stderr, "  lanes: cols %zu nnz %zu samples %zu fitted %zu passes %d (%d) open %zu\n", part.covariates(), narrow.store().nonzero_count, numbers.size(), fitted.size(), most, all, open.size());
    std::sort(open.begin(), open.end());
    return open;
  }

  /// One pass over all columns.
  std::vector<LaneScore> score(const std::pair<std::size_t, SampleSolution>* fits,
                               std::size_t count) {
    std::vector<Sample> drawn(count);
    for (std::size_t lane = 0; lane < count; ++lane) drawn[lane] = samples_.draw(fits[lane].first);
    const std::vector<std::vector<double>> observed = likelihood_.observed_in(drawn);
    std::vector<const Sample*> in_lanes;
    std::vector<LanePoint> points;
    for (std::size_t lane = 0; lane < count; ++lane) {
      in_lanes.push_back(&drawn[lane]);
      points.push_back({&fits[lane].second.solution.theta, &observed[lane]});
    }
    likelihood_.set_samples(in_lanes);
    return likelihood_.score_lanes(points, samples_.hold_out);
  }

  Maximizer& engine_;
  Likelihood& likelihood_;
  const Narrower& narrower_;
  Problem problem_;
  Samples samples_;
  /// Where all subjects' fits have ended. The last is that of the present prior.
  std::vector<std::pair<Variances, std::vector<double>>> starts_;
  std::vector<std::uint8_t> kept_;
  std::optional<Screen> screen_;
};

}  // namespace

std::unique_ptr<SampleFitter> make_screened_fitter(Maximizer& engine, Likelihood& likelihood,
                                                   const Narrower& narrower, const Problem& parent,
                                                   std::vector<double> start, Samples samples) {
  return std::make_unique<ScreenedFitter>(engine, likelihood, narrower, parent, std::move(start),
                                          std::move(samples));
}

}  // namespace kccd::detail
