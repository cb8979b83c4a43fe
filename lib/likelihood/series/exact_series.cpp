#include "likelihood/series/exact_series.hpp"

#include <algorithm>
#include <cmath>

#include "likelihood/series/background_terms.hpp"
#include "likelihood/series/era_terms.hpp"
#include "runtime/block_sum.hpp"

namespace kccd::detail {
namespace {

template <class Terms>
class ExactSeries final : public ExactLikelihood {
 public:
  ExactSeries(const typename Terms::Table& table, Weights weights, int threads)
      : table_(table), weights_(std::move(weights)), threads_(threads) {}

  using ExactLikelihood::at;
  Evaluation at(const std::vector<double>& theta, const Blocks& blocks) const override;
  double spread(const std::vector<double>& step) const override;
  std::vector<double> traces(const std::vector<double>& theta, const Blocks& block,
                             const std::vector<double>& matrix) const override;
  std::vector<double> score_squares(
      const std::vector<double>& theta,
      const std::vector<std::vector<double>>& directions) const override;
  std::vector<double> without(const Weights& lost, const std::vector<double>& theta,
                              const Information& whole) const override;

 private:
  double weight(std::size_t subject) const { return weights_.empty() ? 1 : weights_[subject]; }
  /// One for each thread.
  std::vector<Terms> terms_at(const std::vector<double>& theta, const Blocks& blocks) const {
    return std::vector<Terms>(threads_, Terms(table_, theta, blocks));
  }

  const typename Terms::Table& table_;
  Weights weights_;
  int threads_;
};

template <class Terms>
Evaluation ExactSeries<Terms>::at(const std::vector<double>& theta, const Blocks& blocks) const {
  // The sums are the blocks' entries; three for each covariate; the likelihood and its size.
  enum Part : std::size_t { kGradient, kSize, kMoment, kParts };
  const std::size_t covariates = table_.covariates.size();
  const std::size_t pairs = blocks.offset.back();
  const std::size_t last = pairs + kParts * covariates;
  const auto add_subject = [&](std::size_t c, std::size_t i, Terms& terms, double* sums) {
    const Chunk& chunk = table_.chunks[c];
    const double w = weight(chunk.first_subject + i);
    if (w == 0) return;
    const double n = w * table_.events[chunk.first_subject + i];
    const double log_denominator = terms.weigh(c, i);
    for (std::size_t e = chunk.event_start[i]; e < chunk.event_start[i + 1]; ++e) {
      const double y = w * chunk.event_eras.counts[e];
      double term = -log_denominator;
      double size = 1 + std::abs(log_denominator);
      chunk.event_eras.for_each_entry(e, [&](std::size_t j, double x) {
        sums[pairs + kParts * j + kGradient] += y * x;
        sums[pairs + kParts * j + kSize] += y * std::abs(x);
        term += theta[j] * x;
        size += std::abs(theta[j] * x);
      });
      sums[last] += y * term;
      sums[last + 1] += y * size;
    }
    terms.visit(
        [&](std::size_t j, double mean, double size, double square) {
          double* own = sums + pairs + kParts * j;
          own[kGradient] -= n * mean;
          own[kSize] += n * size;
          own[kMoment] += n * square;
        },
        [&](std::size_t k, double term) { sums[k] += n * term; });
  };

  std::vector<Terms> terms = terms_at(theta, blocks);
  std::vector<double> sums = BlockSum<double>(
      table_.chunks.size(), blocks_within_budget(table_.nonzero_count, last, table_.chunks.size()),
      last + 2)("kccd::exact_likelihood", threads_,
                [&](std::size_t first, std::size_t end, int worker, double* partial) {
                  for (std::size_t c = first; c < end; ++c)
                    for (std::size_t i = 0; i < table_.chunks[c].subjects(); ++i)
                      add_subject(c, i, terms[worker], partial);
                });
  table_.ranks->sum(sums);

  Evaluation result{sums[last], {}, kSumError * sums[last + 1], {}, {blocks, {}, {}}};
  for (const double* own = sums.data() + pairs; own < sums.data() + last; own += kParts) {
    result.gradient.push_back(own[kGradient]);
    result.gradient_noise.push_back(kSumError * own[kSize]);
    result.information.second_moment.push_back(own[kMoment]);
  }
  sums.resize(pairs);
  blocks.join_sides(sums);
  result.information.matrix = std::move(sums);
  return result;
}

template <class Terms>
double ExactSeries<Terms>::spread(const std::vector<double>& step) const {
  std::vector<double> widest(table_.chunks.size());
  std::vector<Terms> terms = terms_at(step, {});
  for_each("kccd::spread", widest.size(), threads_, [&](std::size_t c, int worker) {
    const Chunk& chunk = table_.chunks[c];
    for (std::size_t i = 0; i < chunk.subjects(); ++i) {
      if (weight(chunk.first_subject + i) == 0) continue;
      const auto [low, high] = terms[worker].predict(c, i);
      widest[c] = std::max(widest[c], high - low);
    }
  });
  std::vector<double> most = {widest.empty() ? 0 : *std::max_element(widest.begin(), widest.end())};
  table_.ranks->max(most);
  return most[0];
}

template <class Terms>
std::vector<double> ExactSeries<Terms>::traces(const std::vector<double>& theta,
                                               const Blocks& block,
                                               const std::vector<double>& matrix) const {
  // A term off the diagonal stands for both sides.
  std::vector<double> factors = matrix;
  block.join_sides(factors);
  std::vector<double> result(table_.keys.size());
  std::vector<Terms> terms = terms_at(theta, block);
  for_each("kccd::traces", table_.chunks.size(), threads_, [&](std::size_t c, int worker) {
    const Chunk& chunk = table_.chunks[c];
    for (std::size_t i = 0, subject = chunk.first_subject; i < chunk.subjects(); ++i, ++subject) {
      if (weight(subject) == 0) continue;
      double sum = 0;
      terms[worker].weigh(c, i);
      terms[worker].visit([](std::size_t, double, double, double) {},
                          [&](std::size_t k, double term) { sum += factors[k] * term; });
      result[subject] = weight(subject) * table_.events[subject] * sum;
    }
  });
  return result;
}

template <class Terms>
std::vector<double> ExactSeries<Terms>::score_squares(
    const std::vector<double>& theta, const std::vector<std::vector<double>>& directions) const {
  std::vector<Terms> terms = terms_at(theta, {});
  const auto add = [&](std::size_t first, std::size_t end, int worker, double* sums) {
    std::vector<double> along;
    const auto add_entry = [&](std::size_t j, double score) {
      for (std::size_t k = 0; k < along.size(); ++k) along[k] += directions[k][j] * score;
    };
    for (std::size_t c = first; c < end; ++c) {
      const Chunk& chunk = table_.chunks[c];
      for (std::size_t i = 0, subject = chunk.first_subject; i < chunk.subjects(); ++i, ++subject) {
        along.assign(directions.size(), 0);
        for (std::size_t e = chunk.event_start[i]; e < chunk.event_start[i + 1]; ++e)
          chunk.event_eras.for_each_entry(
              e, [&](std::size_t j, double x) { add_entry(j, chunk.event_eras.counts[e] * x); });
        terms[worker].weigh(c, i);
        terms[worker].visit([&](std::size_t j, double mean, double,
                                double) { add_entry(j, -(table_.events[subject] * mean)); },
                            [](std::size_t, double) {});
        for (std::size_t k = 0; k < along.size(); ++k)
          sums[k] += std::pow(weight(subject) * along[k], 2);
      }
    }
  };
  const std::size_t chunks = table_.chunks.size();
  std::vector<double> sums = BlockSum<double>(chunks, block_count(64, chunks), directions.size())(
      "kccd::score_squares", threads_, add);
  table_.ranks->sum(sums);
  return sums;
}

template <class Terms>
std::vector<double> ExactSeries<Terms>::without(const Weights& lost,
                                                const std::vector<double>& theta,
                                                const Information& whole) const {
  std::vector<double> left =
      ExactSeries(table_, lost, threads_).at(theta, whole.blocks).information.matrix;
  for (std::size_t k = 0; k < left.size(); ++k) left[k] = whole.matrix[k] - left[k];
  return left;
}

}  // namespace

std::unique_ptr<ExactLikelihood> exact_series(const EraTable& table, Weights weights, int threads) {
  return std::make_unique<ExactSeries<EraTerms>>(table, std::move(weights), threads);
}

std::unique_ptr<ExactLikelihood> exact_series(const BackgroundTable& table, Weights weights,
                                              int threads) {
  return std::make_unique<ExactSeries<BackgroundTerms>>(table, std::move(weights), threads);
}

}  // namespace kccd::detail
