#include "likelihood/rows/row_likelihood.hpp"

#include <numeric>

#include "data/models.hpp"
#include "likelihood/rows/block_sums.hpp"
#include "likelihood/rows/host_passes.hpp"

namespace kccd::detail {
namespace {

/// A real column with less spread than this is nearly a multiple of the intercept.
constexpr double kNearIntercept = 0.05;

bool suits_floats(const RowTable& table) {
  const std::vector<double>& weights = table.responses->weights;
  return table.least_spread >= kSinglePrecisionPivot &&
         !beyond_floats(*std::max_element(weights.begin(), weights.end())) &&
         std::none_of(table.columns.begin(), table.columns.end(),
                      [](const ColumnFacts& column) { return beyond_floats(column.largest); });
}

RowSums less(RowSums whole, const RowSums& part) {
  for (const auto sums : {&RowSums::columns, &RowSums::log_likelihood})
    std::transform((whole.*sums).begin(), (whole.*sums).end(), (part.*sums).begin(),
                   (whole.*sums).begin(), std::minus<>());
  return whole;
}

}  // namespace

RowLikelihood::RowLikelihood(const RowTable& table, const Execution& execution, Precision precision,
                             const Reporter& reporter)
    : RowLikelihood(table, RowMatrix(table.design, table.columns.size(), execution.threads),
                    execution, precision, reporter) {}

RowLikelihood::RowLikelihood(RowTable table, RowMatrix matrix, const Execution& execution,
                             Precision precision, const Reporter& reporter)
    : table_(std::move(table)),
      execution_(execution),
      reporter_(reporter),
      vectors_(choose_vectors(execution.backend)),
      in_double_(precision == Precision::float64 || !suits_floats(table_)),
      layout_{*table_.responses, RowRuns(table_), std::move(matrix)} {
  set_weights({});
}

std::unique_ptr<Likelihood> RowLikelihood::narrowed(const std::vector<std::uint32_t>& columns) {
  RowMatrix matrix(layout_.matrix, columns, threads());
  RowTable part;
  part.model = table_.model;
  part.keys = table_.keys;
  part.subject_count = table_.subject_count;
  part.era_count = table_.era_count;
  part.least_spread = table_.least_spread;
  part.ranks = table_.ranks;
  part.responses = table_.responses;
  part.design = matrix.by_row;
  part.nonzero_count = part.design->indicators.ids.size() + part.design->reals.ids.size();
  part.covariates.resize(columns.size());
  for (const std::uint32_t j : columns) part.columns.push_back(table_.columns[j]);
  std::unique_ptr<RowLikelihood> likelihood(
      new RowLikelihood(std::move(part), std::move(matrix), execution_,
                        in_double_ ? Precision::float64 : Precision::float32, reporter_));
  likelihood->links_ = links_among(columns);
  likelihood->set_weights(weights_);
  for (const std::uint32_t j : columns) likelihood->observed_.push_back(observed()[j]);
  return likelihood;
}

void RowLikelihood::set_weights(Weights weights) {
  weights_ = std::move(weights);
  row_weights_ = row_weights(layout_.responses, weights_);
  total_weight_ = std::accumulate(row_weights_.begin(), row_weights_.end(), 0.0);
  observed_.clear();
  alone_current_ = lanes_current_ = false;
}

void RowLikelihood::use_double() {
  if (!in_double_) lanes_.reset();
  in_double_ = true;
}

RowRunner& RowLikelihood::alone() {
  reporter_.poll();
  if (!alone_)
    alone_ = vectors_.generic() ? make_device_runner<double, 1>(layout_, execution_)
                                : make_host_runner(layout_, kOneLaneKernels, threads());
  if (!std::exchange(alone_current_, true)) alone_->set_weights(row_weights_);
  return *alone_;
}

RowRunner& RowLikelihood::lanes() {
  reporter_.poll();
  const auto make = [&](auto real) {
    using Real = decltype(real);
    lanes_current_ = false;
    stale_lanes_ = kAllLanes;
    return vectors_.generic()
               ? make_device_runner<Real, kLanes>(layout_, execution_)
               : make_host_runner(layout_, kernels_for<Real>(vectors_).rows, threads());
  };
  if (!lanes_) lanes_ = in_double_ ? make(double{}) : make(float{});
  if (!std::exchange(lanes_current_, true)) lanes_->set_weights(row_weights_);
  return *lanes_;
}

void RowLikelihood::copy_samples(const std::vector<const Sample*>& samples, Copies& copies) const {
  const std::vector<std::uint32_t>& subjects = layout_.responses.subjects;
  copies.resize(subjects.size() * kLanes);
  for (std::size_t lane = 0; lane < samples.size(); ++lane) {
    if (samples[lane] == nullptr) continue;
    const std::uint8_t* sample = samples[lane]->data();
    std::uint8_t* own = copies.data() + lane;
    for (const std::uint32_t subject : subjects) *own = sample[subject], own += kLanes;
  }
}

void RowLikelihood::set_samples(const std::vector<const Sample*>& samples) {
  copy_samples(samples, copies_);
  stale_lanes_ |= lanes_of(samples);
}

const std::vector<double>& RowLikelihood::observed() {
  if (observed_.empty()) observed_ = alone().observed({});
  return observed_;
}

std::vector<std::vector<double>> RowLikelihood::observed_in(const std::vector<Sample>& samples) {
  std::vector<const Sample*> in_lanes;
  in_lanes.reserve(samples.size());
  for (const Sample& sample : samples) in_lanes.push_back(&sample);
  Copies copies;
  copy_samples(in_lanes, copies);
  const std::vector<double> all = lanes().observed(copies);
  std::vector<std::vector<double>> counts(samples.size(), std::vector<double>(all.size() / kLanes));
  for (std::size_t s = 0; s < samples.size(); ++s)
    for (std::size_t j = 0; j < counts[s].size(); ++j) counts[s][j] = all[j * kLanes + s];
  return counts;
}

Score RowLikelihood::make_score(const std::vector<double>& theta,
                                const std::vector<double>& observed, const RowSums& sums,
                                std::size_t lane, double epsilon) const {
  const std::size_t width = sums.log_likelihood.size();
  Score score{sums.log_likelihood[lane], 0, epsilon, observed, observed};
  double magnitude = std::abs(score.log_likelihood) + total_weight_;
  double check = 0;
  for (std::size_t j = 0; j < observed.size(); ++j) {
    score.expected[j] = sums.columns[j * width + lane];
    check += score.gradient[j] -= score.expected[j];
    magnitude += std::abs(observed[j] * theta[j]);
  }
  if (!std::isfinite(check)) score.log_likelihood = NAN;
  score.noise = rounding_of(magnitude, epsilon);
  return score;
}

Score RowLikelihood::score(const std::vector<double>& theta) {
  const std::vector<double>& events = observed();
  alone().set_coefficients({theta.data()});
  return make_score(theta, events, alone().sum(RowPart::sampled), 0, DBL_EPSILON);
}

std::vector<LaneScore> RowLikelihood::score_lanes(const std::vector<LanePoint>& points,
                                                  bool hold_out) {
  const std::vector<double>& whole = observed();
  Thetas thetas(kLanes);
  for (std::size_t lane = 0; lane < points.size(); ++lane)
    if (points[lane].theta != nullptr) thetas[lane] = points[lane].theta->data();
  RowRunner& runner = lanes();
  if (stale_lanes_.any() && !copies_.empty())
    runner.set_copies(copies_, std::exchange(stale_lanes_, {}));
  runner.set_coefficients(thetas);
  const RowSums sampled = runner.sum(RowPart::sampled);
  const RowSums held_out = !hold_out                    ? RowSums()
                           : sums_over_subjects(table_) ? runner.sum(RowPart::held_out)
                                                        : less(runner.sum(RowPart::whole), sampled);

  const double epsilon = in_double_ ? DBL_EPSILON : FLT_EPSILON;
  std::vector<LaneScore> scores(points.size());
  for_each("kccd::lane_scores", points.size(), threads(), [&](std::size_t lane, int) {
    const auto [theta, events] = points[lane];
    if (theta == nullptr) return;
    scores[lane].sampled = make_score(*theta, *events, sampled, lane, epsilon);
    if (!hold_out) return;
    std::vector<double> rest(whole.size());
    std::transform(whole.begin(), whole.end(), events->begin(), rest.begin(), std::minus<>());
    scores[lane].held_out = make_score(*theta, rest, held_out, lane, epsilon);
  });
  return scores;
}

ExactRows RowLikelihood::exact_rows(Weights weights) const {
  const VectorKernels& kernels = vectors_.generic() ? kBaselineKernels : *vectors_.kernels;
  return {table_, layout_, std::move(weights), kernels.in_double.rows, threads()};
}

std::unique_ptr<ExactLikelihood> RowLikelihood::exact(Weights weights) {
  return std::make_unique<ExactRows>(exact_rows(std::move(weights)));
}

Weights RowLikelihood::informing(const std::vector<std::uint32_t>& /*covariates*/) const {
  Weights weights = weights_;
  weights.resize(table_.keys.size(), 1);
  return weights;
}

Information RowLikelihood::information(const std::vector<double>& theta, const Blocks& blocks) {
  const ExactRows rows = exact_rows(weights_);
  return rows.information(rows.terms(theta), blocks);
}

/// Rare covariates need all rows, so there is no thinner sample. Only a start without effects is a
/// poor place to measure.
std::optional<Curvature> RowLikelihood::guess(const std::vector<double>& theta,
                                              const Blocks& blocks) {
  if (std::any_of(theta.begin() + 1, theta.end(), [](double x) { return x != 0; }))
    return std::nullopt;
  return curvature(theta, blocks, true);
}

Curvature RowLikelihood::curvature(const std::vector<double>& theta, const Blocks& blocks,
                                   bool /*thin*/) {
  reporter_.poll();
  const ExactRows rows = exact_rows(weights_);
  const RowTerms terms = rows.terms(theta);
  Information information = rows.information(terms, blocks);
  if (blocks.count() > 1) information.spikes = find_spikes(layout_, terms.bends, threads());
  information.follows_counts = false;
  information.rigid = table_.least_spread < kNearIntercept;
  return {std::move(information), theta, table_.columns, DBL_EPSILON};
}

std::vector<CountShape> RowLikelihood::count_shapes(const std::vector<double>& theta) {
  const RowTerms terms = exact_rows(weights_).terms(theta);
  return find_count_shapes(layout_, terms.expected, terms.bends, threads());
}

Curvature RowLikelihood::sharpened(const std::vector<double>& theta, const Curvature& rough) {
  return curvature(theta, rough.measured().blocks, false);
}

}  // namespace kccd::detail
