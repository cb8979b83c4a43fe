#include "likelihood/series/background/background_likelihood.hpp"

#include <numeric>

#include "likelihood/series/background/step_runner.hpp"
#include "likelihood/series/exact_series.hpp"
#include "likelihood/series/observed.hpp"
#include "likelihood/vectors.hpp"

namespace kccd::detail {

struct BackgroundLikelihood::Runners {
  Runners(const BackgroundTable& table, const VectorKernels& kernels, int threads)
      : alone(table, kernels.steps_alone, threads),
        in_single(table, kernels.in_single.steps, threads),
        in_double(table, kernels.in_double.steps, threads) {}

  StepRunner<double, 1> alone;
  StepRunner<float, kLanes> in_single;
  StepRunner<double, kLanes> in_double;
};

BackgroundLikelihood::BackgroundLikelihood(const BackgroundTable& table, int threads,
                                           Precision precision, const Reporter& reporter)
    : SeriesLikelihood(table, threads),
      table_(table),
      reporter_(reporter),
      in_double_(precision == Precision::float64),
      events_(table.events) {
  const Vectors vectors = choose_vectors(Backend::serial);
  runners_ = std::make_unique<Runners>(
      table, vectors.generic() ? kBaselineKernels : *vectors.kernels, threads);
}

BackgroundLikelihood::~BackgroundLikelihood() = default;

void BackgroundLikelihood::set_weights(Weights weights) {
  SeriesLikelihood::set_weights(std::move(weights));
  events_ = weighted_events(table_, this->weights());
}

/// An expected count is a difference of running sums, so it keeps its digits only while no rate
/// ratio is too far from 1. Overflow shows in the result of a pass, but a product that underflows
/// does not, so no era may be able to get that low.
bool BackgroundLikelihood::is_within(const std::vector<double>& theta, bool in_double) const {
  std::vector<double> sizes(table_.covariates.size());
  for (std::size_t j = 0; j < sizes.size(); ++j) sizes[j] = -theta[j];
  double of_background = 0;
  for (const std::uint32_t j : table_.background)
    of_background += std::abs(std::exchange(sizes[j], 0)) * table_.columns[j].largest;
  double largest = 0;
  for (double& size : sizes)
    largest = std::max(largest, std::abs(size)), size = std::max(size, 0.0);
  const double room = (in_double ? 700 : 80) - of_background;
  const std::size_t most = std::min(table_.most_indicators, sizes.size());
  if (!(largest <= (in_double ? 20 : 8))) return false;
  if (largest * static_cast<double>(most) < room) return true;
  const auto end = sizes.begin() + static_cast<std::ptrdiff_t>(most);
  std::partial_sort(sizes.begin(), end, sizes.end(), std::greater<>());
  return std::accumulate(sizes.begin(), end, 0.0) < room;
}

Score BackgroundLikelihood::score(const std::vector<double>& theta) {
  reporter_.poll();
  if (is_within(theta, true)) {
    const std::vector<double> sums = runners_->alone.pass({&theta}, Wanted::gradient, events_, {});
    return make_score(theta, observed().data(), sums.data(), 1, sums[table_.covariates.size()],
                      DBL_EPSILON);
  }
  const Evaluation at = exact(weights())->at(theta);
  Score score{at.log_likelihood, at.noise, DBL_EPSILON, at.gradient, observed()};
  for (std::size_t j = 0; j < at.gradient.size(); ++j) score.expected[j] -= at.gradient[j];
  return score;
}

std::vector<double> BackgroundLikelihood::pass_lanes(const std::vector<LanePoint>& points,
                                                     Wanted wanted) {
  reporter_.poll();
  const std::vector<const std::vector<double>*> thetas = thetas_in_range(points);
  return in_double_ ? runners_->in_double.pass(thetas, wanted, events_, copies())
                    : runners_->in_single.pass(thetas, wanted, events_, copies());
}

std::vector<LaneScore> BackgroundLikelihood::score_lanes(const std::vector<LanePoint>& points,
                                                         bool hold_out) {
  const std::vector<double> sums =
      pass_lanes(points, hold_out ? Wanted::both_gradients : Wanted::gradient);
  return lane_scores(points, hold_out, sums);
}

std::vector<double> BackgroundLikelihood::lane_values(const std::vector<LanePoint>& points) {
  std::vector<double> values = pass_lanes(points, Wanted::likelihood);
  values.resize(points.size());
  for (std::size_t lane = 0; lane < points.size(); ++lane)
    if (const auto [theta, counts] = points[lane]; theta != nullptr)
      values[lane] =
          std::inner_product(counts->begin(), counts->end(), theta->begin(), -values[lane]);
  return values;
}

Information BackgroundLikelihood::information(const std::vector<double>& theta,
                                              const Blocks& blocks) {
  reporter_.poll();
  return exact(weights())->at(theta, blocks).information;
}

std::optional<Curvature> BackgroundLikelihood::sampled(const std::vector<double>& theta,
                                                       const Blocks& blocks, bool needs_all) {
  constexpr std::size_t kSubjectsOfSample = 8000;
  constexpr double kLeastPivot = 1e-6;
  const std::size_t stride = table_.keys.size() / kSubjectsOfSample;
  if (stride < 2) return std::nullopt;
  Weights sample = informing({});
  for (std::size_t i = 0; i < sample.size(); ++i)
    sample[i] *= table_.keys[i] % stride == 0 ? static_cast<double>(stride) : 0;
  Information found = exact(std::move(sample))->at(theta, blocks).information;
  const auto is_unmet = [&](std::uint32_t j) { return found.second_moment[j] == 0; };
  if (needs_all && std::any_of(blocks.members.begin(), blocks.members.end(), is_unmet))
    return std::nullopt;
  Curvature curvature(std::move(found), theta, table_.columns, DBL_EPSILON);
  const std::vector<double>& pivots = curvature.measured().least_pivot;
  if (*std::min_element(pivots.begin(), pivots.end()) < kLeastPivot) return std::nullopt;
  return curvature;
}

bool BackgroundLikelihood::is_clearly_regular(const Blocks& blocks) {
  return sampled(std::vector<double>(table_.covariates.size()), blocks, true).has_value();
}

Curvature BackgroundLikelihood::curvature(const std::vector<double>& theta, const Blocks& blocks,
                                          bool thin) {
  if (auto found = thin ? sampled(theta, blocks, false) : std::nullopt) return std::move(*found);
  return {information(theta, blocks), theta, table_.columns, DBL_EPSILON};
}

Curvature BackgroundLikelihood::sharpened(const std::vector<double>& theta,
                                          const Curvature& rough) {
  return curvature(theta, rough.measured().blocks, false);
}

std::unique_ptr<ExactLikelihood> BackgroundLikelihood::exact(Weights weights) {
  return exact_series(table_, std::move(weights), threads());
}

/// The background, which is among them where any are watched, is in all subjects.
Weights BackgroundLikelihood::informing(const std::vector<std::uint32_t>& /*covariates*/) const {
  Weights all = weights();
  all.resize(table_.keys.size(), 1);
  return all;
}

}  // namespace kccd::detail
