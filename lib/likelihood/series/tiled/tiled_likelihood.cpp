#include "likelihood/series/tiled/tiled_likelihood.hpp"

#include <algorithm>
#include <numeric>

#include "likelihood/series/exact_series.hpp"
#include "likelihood/series/tiled/passes.hpp"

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
    : SeriesLikelihood(table, execution.threads),
      table_(table),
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
    passes_ =
        std::make_unique<PassesIn<double>>(table_, execution_, reporter_, weights(), copies());
  } else {
    passes_ = std::make_unique<PassesIn<float>>(table_, execution_, reporter_, weights(), copies());
  }
  return *passes_;
}

void TiledLikelihood::set_weights(Weights weights) {
  SeriesLikelihood::set_weights(std::move(weights));
  if (passes_) passes_->forget_weights();
}

void TiledLikelihood::set_samples(const std::vector<const Sample*>& samples) {
  SeriesLikelihood::set_samples(samples);
  if (passes_) passes_->forget_copies(lanes_of(samples));
}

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

Score TiledLikelihood::score(const std::vector<double>& theta) {
  // On a GPU, all sums of a fit come from the device.
  if (knows_zero() && execution_.backend != Backend::cuda &&
      std::all_of(theta.begin(), theta.end(), [](double x) { return x == 0; }))
    return make_score(theta, observed().data(), table_.at_zero.expected.data(), 1,
                      table_.at_zero.logs, epsilon());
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
                    std::accumulate(sums.end() - kLogSums, sums.end(), 0.0), epsilon());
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
  const Points thetas = thetas_in_range(points);
  std::vector<double> sums = passes().over_trees(thetas, hold_out);
  table_.ranks->sum(sums);
  return lane_scores(points, hold_out, sums);
}

std::unique_ptr<ExactLikelihood> TiledLikelihood::exact(Weights weights) {
  return exact_series(table_, std::move(weights), threads());
}

Weights TiledLikelihood::informing(const std::vector<std::uint32_t>& covariates) const {
  std::vector<std::uint8_t> wanted(table_.covariates.size());
  for (const std::uint32_t j : covariates) wanted[j] = 1;
  Weights weights = this->weights();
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
