#include "likelihood/rows/exact_rows.hpp"

#include <numeric>

#include "likelihood/rows/block_sums.hpp"
#include "likelihood/rows/dual.hpp"
#include "likelihood/rows/host_passes.hpp"

namespace kccd::detail {
namespace {

/// What a model's terms() sees, with 16 changes of eta. It leaves those of the expected events.
struct DualRows : RowFacts {
  using Number = Dual;
  const double* etas;
  const double* directions;
  double* products;
  double* scratch;

  Dual eta(std::size_t i) const { return Dual::load(etas[i], directions + i * kLanes); }
  Dual weight(std::size_t i) const { return Dual::all(weights[i]); }
  void put(std::size_t i, const Dual& expected, const Dual& /*bend*/) const {
    std::copy_n(expected.slopes.begin(), kLanes, products + i * kLanes);
  }
  void keep(std::size_t k, const Dual& x) const {
    *std::copy_n(x.slopes.begin(), kLanes, scratch + k * Dual::kDoubles) = x.value;
  }
  Dual kept(std::size_t k) const {
    return Dual::load(scratch[k * Dual::kDoubles + kLanes], scratch + k * Dual::kDoubles);
  }
};

}  // namespace

ExactRows::ExactRows(const RowTable& table, const RowLayout& layout, Weights weights,
                     const RowKernels<double>& kernels, int threads)
    : table_(table),
      layout_(layout),
      of_subjects_(std::move(weights)),
      weights_(row_weights(layout.responses, of_subjects_)),
      kernels_(kernels),
      threads_(threads) {}

RowFacts ExactRows::facts() const {
  return {layout_.responses.y.data(), layout_.responses.time.data(), weights_.data()};
}

std::vector<double> ExactRows::predict(const std::vector<double>& theta) const {
  std::vector<double> eta(weights_.size());
  multiply(*table_.design, kOneLaneKernels, theta.data(), eta.data(), threads_);
  return eta;
}

RowTerms ExactRows::terms(const std::vector<double>& theta) const {
  RowTerms at{0, predict(theta), std::vector<double>(weights_.size()),
              std::vector<double>(weights_.size())};
  at.log_likelihood = RunWorkers(layout_.runs, threads_)
                          .terms<double>(kOneLaneKernels, &layout_.runs.model,
                                         {facts(), layout_.runs.start.data(), nullptr, false,
                                          at.eta.data(), at.expected.data(), at.bends.data()})[0];
  return at;
}

std::vector<double> ExactRows::moments(const std::vector<double>& v, int power) const {
  const RowMatrix& x = layout_.matrix;
  std::vector<double> sums = column_sums(x, kOneLaneKernels, v.data(), threads_);
  const SparseRows& reals = x.by_column.reals;
  for (std::size_t j = 0; j < x.columns; ++j) {
    if (!table_.columns[j].has_values) continue;
    sums[j] = 0;
    for (std::size_t b = 0, k = j; b < x.bands(); ++b, k += x.columns)
      for (std::size_t e = reals.start[k]; e < reals.start[k + 1]; ++e)
        sums[j] += v[b * x.band + reals.ids[e]] * std::abs(reals.values[e]) *
                   (power == 2 ? std::abs(reals.values[e]) : 1);
  }
  return sums;
}

/// 16 columns of X'WX at a time, where the terms give W times those columns of X.
std::vector<double> ExactRows::whole_block(const RowTerms& terms,
                                           const std::vector<std::uint32_t>& members) const {
  const std::size_t n = members.size();
  const RowMatrix x(layout_.matrix, members, threads_);
  std::vector<double> matrix(n * n);
  LineVector<double> directions(x.rows() * kLanes);
  LineVector<double> products(directions.size());
  RunWorkers workers(layout_.runs, threads_);
  for (std::size_t first = 0; first < n; first += kLanes) {
    const std::size_t count = std::min(kLanes, n - first);
    if (first > 0) std::fill(directions.begin(), directions.end(), 0);
    for_each("kccd::directions", x.bands(), threads_, [&](std::size_t b, int) {
      for (std::size_t lane = 0; lane < count; ++lane)
        x.by_column.for_each_entry(b * n + first + lane, [&](std::size_t place, double value) {
          directions[(b * x.band + place) * kLanes + lane] = value;
        });
    });
    workers.each_share(Dual::kDoubles, [&](std::size_t, std::size_t from, std::size_t to,
                                           double* scratch) {
      const DualRows rows{facts(), terms.eta.data(), directions.data(), products.data(), scratch};
      with_model(layout_.runs.model, [&](auto kind) {
        sum_terms<decltype(kind)>(rows, layout_.runs.start.data(), from, to);
      });
    });
    const std::vector<double> sums = column_sums(x, kernels_, products.data(), threads_);
    for (std::size_t lane = 0, a = first; lane < count; ++lane, ++a)
      for (std::size_t b = 0; b <= a; ++b)
        matrix[a * n + b] = matrix[b * n + a] = sums[b * kLanes + lane];
  }
  return matrix;
}

Information ExactRows::information(const RowTerms& terms, const Blocks& blocks) const {
  Information information{blocks, {}, moments(terms.expected, 2)};
  if (blocks.members.empty()) return information;
  // Sums are exact for independent rows, and there the quicker way for indicators.
  const bool by_products =
      blocks.count() == 1 &&
      (layout_.runs.stratified ||
       std::any_of(blocks.members.begin(), blocks.members.end(),
                   [&](std::size_t j) { return table_.columns[j].has_values; }));
  information.matrix = by_products ? whole_block(terms, blocks.members)
                                   : sum_blocks(layout_, terms.bends, blocks, threads_);
  return information;
}

Evaluation ExactRows::at(const std::vector<double>& theta, const Blocks& blocks) const {
  const RowTerms there = terms(theta);
  std::vector<double> residuals(weights_.size());
  std::vector<double> sizes(weights_.size());
  double magnitude = std::abs(there.log_likelihood);
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    const double observed = weights_[i] * layout_.responses.y[i];
    residuals[i] = observed - there.expected[i];
    sizes[i] = observed + there.expected[i];
    magnitude += weights_[i] + sizes[i];
  }
  Evaluation result{there.log_likelihood,
                    column_sums(layout_.matrix, kOneLaneKernels, residuals.data(), threads_), 0,
                    moments(sizes, 1), information(there, blocks)};
  for (std::size_t j = 0; j < result.gradient.size(); ++j) {
    magnitude += std::abs(theta[j]) * result.gradient_noise[j];
    result.gradient_noise[j] *= kSumError;
  }
  result.noise = kSumError * magnitude;
  return result;
}

double ExactRows::spread(const std::vector<double>& step) const {
  const std::vector<double> changes = predict(step);
  const RowRuns& runs = layout_.runs;
  double widest = 0;
  for (std::size_t run = 0; run < runs.count(); ++run) {
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    for (std::size_t i = runs.start[run]; i < runs.start[run + 1]; ++i)
      if (weights_[i] > 0) low = std::min(low, changes[i]), high = std::max(high, changes[i]);
    widest = std::max(widest, runs.stratified ? high - low : std::max(high, -low));
  }
  return widest;
}

/// From the diagonal of the Hessian in eta, which leaves at least half of each trace.
std::vector<double> ExactRows::traces(const std::vector<double>& theta, const Blocks& block,
                                      const std::vector<double>& matrix) const {
  const std::vector<double> bends = terms(theta).bends;
  const std::size_t n = block.members.size();
  const auto x = RowMatrix(layout_.matrix, block.members, threads_).by_row;
  std::vector<double> result(table_.keys.size());
  for (std::size_t i = 0; i < bends.size(); ++i) {
    double sum = 0;
    x->for_each_entry(i, [&](std::size_t a, double of_a) {
      x->for_each_entry(
          i, [&](std::size_t b, double of_b) { sum += of_a * matrix[a * n + b] * of_b; });
    });
    result[layout_.responses.subjects[i]] += bends[i] * sum;
  }
  return result;
}

/// A row of Cox's model takes with it what it gave the others, so this is no difference of sums.
std::vector<double> ExactRows::without(const Weights& lost, const std::vector<double>& theta,
                                       const Information& whole) const {
  Weights left = of_subjects_;
  left.resize(lost.size(), 1);
  for (std::size_t i = 0; i < left.size(); ++i) left[i] -= lost[i];
  const ExactRows rest(table_, layout_, std::move(left), kernels_, threads_);
  return rest.information(rest.terms(theta), whole.blocks).matrix;
}

}  // namespace kccd::detail
