#include "engines/tiled/tiled_likelihood.hpp"

#include <algorithm>
#include <numeric>

#include "engines/exact/exact_series.hpp"
#include "engines/tiled/passes.hpp"

namespace kccd::detail {
namespace {

/// A float that sums a subject's rates over more eras than this may lose the tolerance.
constexpr double kSinglePrecisionEras = 1e5;

bool all_finite(const std::vector<double>& values) {
  return std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); });
}

}  // namespace

TiledLikelihood::TiledLikelihood(const EraTable& table, const Execution& execution,
                                 Precision precision, const Reporter& reporter)
    : table_(table),
      execution_(execution),
      reporter_(reporter),
      in_double_(precision == Precision::float64) {}

TiledLikelihood::~TiledLikelihood() = default;

void TiledLikelihood::use_double() {
  if (!in_double_) passes_.reset();
  in_double_ = true;
}

TiledLikelihood::Passes& TiledLikelihood::passes() {
  reporter_.poll();
  if (passes_) return *passes_;
  if (in_double_) {
    passes_ = std::make_unique<PassesIn<double>>(table_, execution_, reporter_, weights_, copies_);
  } else {
    passes_ = std::make_unique<PassesIn<float>>(table_, execution_, reporter_, weights_, copies_);
  }
  return *passes_;
}

void TiledLikelihood::set_weights(Weights weights) {
  weights_ = std::move(weights);
  // A rank without subjects has no weights, whatever the others have.
  std::vector<double> count{static_cast<double>(weights_.size())};
  table_.ranks->sum(count);
  weighted_ = count[0] > 0;
  observed_.clear();
  if (passes_) passes_->forget_weights();
}

void TiledLikelihood::set_samples(const std::vector<const Sample*>& samples) {
  const LaneSet changed = lanes_of(samples);
  if (changed.none()) return;
  constexpr std::size_t kSlice = 2048;
  const std::size_t subjects = table_.keys.size();
  copies_.resize(subjects * kLanes);
  for_each(
      "kccd::copies", (subjects + kSlice - 1) / kSlice, threads(), [&](std::size_t slice, int) {
        std::uint8_t* copies = copies_.data();
        for (std::size_t lane = 0; lane < samples.size(); ++lane) {
          if (samples[lane] == nullptr) continue;
          const std::uint8_t* sample = samples[lane]->data();
          for (std::size_t i = slice * kSlice, end = std::min(subjects, i + kSlice); i < end; ++i)
            copies[i * kLanes + lane] = sample[i];
        }
      });
  if (passes_) passes_->forget_copies(changed);
}

const std::vector<double>& TiledLikelihood::observed() {
  if (knows_zero()) return table_.at_zero.observed;
  if (observed_.empty()) observed_ = observed_counts(table_, weights_, threads());
  return observed_;
}

bool TiledLikelihood::knows_zero() const { return !weighted_ && !table_.at_zero.observed.empty(); }

/// Overflow shows in the result of a pass, but a product that underflows and would have grown
/// again does not. So no era may be able to get that low.
bool TiledLikelihood::in_range(const std::vector<double>& theta) const {
  const double floor = (in_double_ ? -700 : -80) - std::min(0.0, std::log(table_.shortest_length));
  const std::size_t most = std::min(table_.most_indicators, table_.covariates.size());
  const auto fall = [&](std::size_t j) {
    return std::min(theta[j], 0.0) * table_.columns[j].largest;
  };
  double lowest = 0;
  for (std::size_t j = 0; j < table_.columns.size(); ++j) lowest = std::min(lowest, fall(j));
  if (lowest * static_cast<double>(most) > floor) return true;
  std::vector<double> falls(table_.columns.size());
  for (std::size_t j = 0; j < falls.size(); ++j) falls[j] = fall(j);
  const auto end = falls.begin() + static_cast<std::ptrdiff_t>(most);
  std::partial_sort(falls.begin(), end, falls.end());
  const double sum = std::accumulate(falls.begin(), end, 0.0);
  return sum > floor;
}

Score TiledLikelihood::make_score(const std::vector<double>& theta, const double* observed,
                                  const double* expected, std::size_t stride, double logs) const {
  Score score;
  const std::size_t covariates = table_.covariates.size();
  score.gradient.resize(covariates);
  score.expected.resize(covariates);
  double magnitude = std::abs(logs) + static_cast<double>(table_.event_count);
  double check = 0;
  for (std::size_t j = 0; j < covariates; ++j) {
    score.expected[j] = expected[j * stride];
    score.gradient[j] = observed[j] - expected[j * stride];
    score.log_likelihood += observed[j] * theta[j];
    magnitude += std::abs(observed[j] * theta[j]);
    check += score.gradient[j];
  }
  score.log_likelihood = std::isfinite(check + logs) ? score.log_likelihood - logs : NAN;
  score.epsilon = epsilon();
  score.noise = rounding_of(magnitude, score.epsilon);
  return score;
}

Score TiledLikelihood::score(const std::vector<double>& theta) {
  // On a GPU, all sums of a fit come from the device.
  if (knows_zero() && execution_.backend != Backend::cuda &&
      std::all_of(theta.begin(), theta.end(), [](double x) { return x == 0; }))
    return make_score(theta, observed().data(), table_.at_zero.expected.data(), 1,
                      table_.at_zero.logs);
  if (!in_double_ && !in_range(theta)) use_double();
  const auto pass = [&] {
    std::vector<double> sums = passes().over_tiles(theta);
    table_.ranks->sum(sums);
    return sums;
  };
  std::vector<double> sums = pass();
  if (!in_double_ && !all_finite(sums)) {
    use_double();
    sums = pass();
  }
  return make_score(theta, observed().data(), sums.data(), 1,
                    std::accumulate(sums.end() - kLogSums, sums.end(), 0.0));
}

Information TiledLikelihood::information(const std::vector<double>& theta, const Blocks& blocks,
                                         const Strides& strides) {
  if (!in_double_ && !in_range(theta)) use_double();
  Information information = passes().information(theta, blocks, strides);
  if (in_double_ || all_finite(information.matrix)) return information;
  use_double();
  return passes().information(theta, blocks, strides);
}

std::vector<LaneScore> TiledLikelihood::score_lanes(const std::vector<LanePoint>& points,
                                                    bool hold_out) {
  Points thetas;
  for (const LanePoint& point : points) {
    thetas.push_back(point.theta);
    if (!in_double_ && point.theta != nullptr && !in_range(*point.theta)) use_double();
  }
  std::vector<double> sums = passes().over_trees(thetas, hold_out);
  table_.ranks->sum(sums);

  const double* logs = sums.data() + sums.size() - kLogSums;
  const std::size_t stride = hold_out ? 2 * kLanes : kLanes;
  const std::vector<double>& whole = observed();
  std::vector<LaneScore> scores(points.size());
  for_each("kccd::lane_scores", points.size(), threads(), [&](std::size_t lane, int) {
    const auto [theta, sampled] = points[lane];
    if (theta == nullptr) return;
    scores[lane].sampled = make_score(*theta, sampled->data(), &sums[lane], stride, logs[lane]);
    if (!hold_out) return;
    std::vector<double> rest(whole.size());
    std::transform(whole.begin(), whole.end(), sampled->begin(), rest.begin(), std::minus<>());
    scores[lane].held_out =
        make_score(*theta, rest.data(), &sums[kLanes + lane], stride, logs[kLanes + lane]);
  });
  return scores;
}

std::vector<std::vector<double>> TiledLikelihood::observed_in(const std::vector<Sample>& samples) {
  return observed_counts(table_, weights_, samples, threads());
}

std::unique_ptr<ExactLikelihood> TiledLikelihood::exact(Weights weights) {
  return std::make_unique<ExactSeries>(table_, std::move(weights), threads());
}

Weights TiledLikelihood::informing(const std::vector<std::uint32_t>& covariates) const {
  std::vector<std::uint8_t> wanted(table_.covariates.size());
  for (const std::uint32_t j : covariates) wanted[j] = 1;
  Weights weights = weights_;
  weights.resize(table_.keys.size(), 1);
  for_each("kccd::exposed", table_.chunks.size(), threads(), [&](std::size_t c, int) {
    const Chunk& chunk = table_.chunks[c];
    for (std::size_t i = 0; i < chunk.subjects(); ++i) {
      bool exposed = false;
      chunk.for_each_entry(
          i, [&](std::uint32_t j) { return wanted[j] != 0; },
          [&](std::size_t, std::uint32_t, double) { exposed = true; });
      if (!exposed) weights[chunk.first_subject + i] = 0;
    }
  });
  return weights;
}

bool suits_floats(const EraTable& table) {
  std::vector<double> most_eras{0};
  for (const Chunk& chunk : table.chunks)
    most_eras[0] = std::max(most_eras[0], static_cast<double>(chunk.eras()));
  table.ranks->max(most_eras);
  return most_eras[0] <= kSinglePrecisionEras && !beyond_floats(table.shortest_length) &&
         !beyond_floats(table.longest_length) &&
         std::none_of(table.columns.begin(), table.columns.end(),
                      [](const ColumnFacts& column) { return beyond_floats(column.largest); });
}

}  // namespace kccd::detail
