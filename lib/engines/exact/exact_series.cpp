#include "engines/exact/exact_series.hpp"

#include <algorithm>
#include <cmath>

#include "data/subject_rows.hpp"
#include "runtime/block_sum.hpp"

namespace kccd::detail {
namespace {

/// x'theta for each era of a subject.
void predict(const Chunk& chunk, std::size_t i, const std::vector<double>& theta,
             std::vector<double>& predictors) {
  predictors.assign(chunk.eras_of(i), 0);
  chunk.for_each_entry(
      i, [&](std::uint32_t j) { return theta[j] != 0; },
      [&](std::size_t era, std::uint32_t j, double x) { predictors[era] += theta[j] * x; });
}

/// One subject at a time: each era's share of its events, and the covariance of x under those.
class alignas(kCacheLine) SubjectTerms {
 public:
  SubjectTerms(const Blocks& blocks, std::size_t covariates)
      : places_(covariates), slot_of_(covariates) {
    for (std::size_t b = 0; b < blocks.count(); ++b)
      for (std::size_t m = 0, n = blocks.size(b); m < n; ++m)
        places_[blocks.members[blocks.start[b] + m]] = {blocks.offset[b] + m * n, m, b, 0};
  }

  /// Returns the logarithm of the denominator.
  double weigh(const Chunk& chunk, std::size_t i, const std::vector<double>& theta) {
    chunk_ = &chunk;
    subject_ = i;
    predict(chunk, i, theta, shares_);
    const double highest = *std::max_element(shares_.begin(), shares_.end());
    double total = 0;
    for (std::size_t k = 0; k < shares_.size(); ++k)
      total += shares_[k] = chunk.length(chunk.era_start[i] + k) * std::exp(shares_[k] - highest);
    for (double& share : shares_) share /= total;
    return highest + std::log(total);
  }

  /// Calls entry(j, x, share) for each entry, and pair(k, term) for terms that add up to the
  /// covariance at place k of the blocks. Those off the diagonal go to one of its two sides.
  template <class Entry, class Pair>
  void visit(const Entry& entry, const Pair& pair) {
    const auto add_pairs = [&](const std::vector<Term>& terms, double weight) {
      for (const Term& a : terms) {
        const double weighted = weight * a.x;
        for (const Term* b = terms.data(); b <= &a; ++b)
          if (a.block == b->block) pair(a.row + b->column, weighted * b->x);
      }
    };
    chunk_->for_each_entry(
        subject_, [&](std::size_t k, std::uint32_t j, double x) { entry(j, x, shares_[k]); });
    rows_.load(*chunk_, subject_, [&](std::uint32_t j) { return places_[j].block != kNoBlock; });
    for (std::size_t k = 0; k < shares_.size(); ++k) {
      in_era_.clear();
      for (const auto& [j, x] : rows_[k]) {
        in_era_.emplace_back(places_[j]).x = x;
        if (slot_of_[j] == 0) {
          met_.push_back(j);
          means_.push_back(places_[j]);
          slot_of_[j] = static_cast<std::uint32_t>(met_.size());
        }
        means_[slot_of_[j] - 1].x += shares_[k] * x;
      }
      add_pairs(in_era_, shares_[k]);
    }
    add_pairs(means_, -1);
    for (const std::uint32_t j : met_) slot_of_[j] = 0;
    met_.clear();
    means_.clear();
  }

 private:
  static constexpr std::size_t kNoBlock = SIZE_MAX;
  struct Term {
    std::size_t row = 0;
    std::size_t column = 0;
    std::size_t block = kNoBlock;
    double x = 0;
  };

  std::vector<Term> places_;
  const Chunk* chunk_ = nullptr;
  std::size_t subject_ = 0;
  SubjectRows rows_;
  std::vector<double> shares_;
  std::vector<Term> in_era_;
  std::vector<Term> means_;
  std::vector<std::uint32_t> met_;
  /// For each covariate, its place in `means_`, counted from 1; zero between subjects.
  std::vector<std::uint32_t> slot_of_;
};

}  // namespace

Evaluation ExactSeries::at(const std::vector<double>& theta, const Blocks& blocks) const {
  // The sums are the blocks' entries; three for each covariate; the likelihood and its size.
  enum Part : std::size_t { kGradient, kSize, kMoment, kParts };
  const std::size_t covariates = table_.covariates.size();
  const std::size_t pairs = blocks.offset.back();
  const std::size_t last = pairs + kParts * covariates;
  const auto add_subject = [&](const Chunk& chunk, std::size_t i, SubjectTerms& terms,
                               double* sums) {
    const double w = weight(chunk.first_subject + i);
    if (w == 0) return;
    const double n = w * table_.events[chunk.first_subject + i];
    const double log_denominator = terms.weigh(chunk, i, theta);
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
        [&](std::size_t j, double x, double share) {
          double* own = sums + pairs + kParts * j;
          own[kGradient] -= n * share * x;
          own[kSize] += n * share * std::abs(x);
          own[kMoment] += n * share * x * x;
        },
        [&](std::size_t k, double term) { sums[k] += n * term; });
  };

  std::vector<SubjectTerms> terms(threads_, SubjectTerms(blocks, covariates));
  std::vector<double> sums = BlockSum<double>(
      table_.chunks.size(), blocks_within_budget(table_.nonzero_count, last, table_.chunks.size()),
      last + 2)("kccd::exact_likelihood", threads_,
                [&](std::size_t first, std::size_t end, int worker, double* partial) {
                  for (std::size_t c = first; c < end; ++c)
                    for (std::size_t i = 0; i < table_.chunks[c].subjects(); ++i)
                      add_subject(table_.chunks[c], i, terms[worker], partial);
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

double ExactSeries::spread(const std::vector<double>& step) const {
  std::vector<double> widest(table_.chunks.size());
  for_each("kccd::spread", widest.size(), threads_, [&](std::size_t c, int) {
    const Chunk& chunk = table_.chunks[c];
    std::vector<double> changes;
    for (std::size_t i = 0; i < chunk.subjects(); ++i) {
      if (weight(chunk.first_subject + i) == 0) continue;
      predict(chunk, i, step, changes);
      const auto [low, high] = std::minmax_element(changes.begin(), changes.end());
      widest[c] = std::max(widest[c], *high - *low);
    }
  });
  std::vector<double> most = {widest.empty() ? 0 : *std::max_element(widest.begin(), widest.end())};
  table_.ranks->max(most);
  return most[0];
}

std::vector<double> ExactSeries::traces(const std::vector<double>& theta, const Blocks& block,
                                        const std::vector<double>& matrix) const {
  // A term off the diagonal stands for both sides.
  std::vector<double> factors = matrix;
  block.join_sides(factors);
  std::vector<double> result(table_.keys.size());
  std::vector<SubjectTerms> terms(threads_, SubjectTerms(block, table_.covariates.size()));
  for_each("kccd::traces", table_.chunks.size(), threads_, [&](std::size_t c, int worker) {
    const Chunk& chunk = table_.chunks[c];
    for (std::size_t i = 0, subject = chunk.first_subject; i < chunk.subjects(); ++i, ++subject) {
      if (weight(subject) == 0) continue;
      double sum = 0;
      terms[worker].weigh(chunk, i, theta);
      terms[worker].visit([](std::size_t, double, double) {},
                          [&](std::size_t k, double term) { sum += factors[k] * term; });
      result[subject] = weight(subject) * table_.events[subject] * sum;
    }
  });
  return result;
}

std::vector<double> ExactSeries::score_squares(
    const std::vector<double>& theta, const std::vector<std::vector<double>>& directions) const {
  std::vector<SubjectTerms> terms(threads_, SubjectTerms({}, table_.covariates.size()));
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
        terms[worker].weigh(chunk, i, theta);
        terms[worker].visit(
            [&](std::size_t j, double x, double share) {
              add_entry(j, -(table_.events[subject] * share * x));
            },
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

std::vector<double> ExactSeries::without(const Weights& lost, const std::vector<double>& theta,
                                         const Information& whole) const {
  std::vector<double> left =
      ExactSeries(table_, lost, threads_).at(theta, whole.blocks).information.matrix;
  for (std::size_t k = 0; k < left.size(); ++k) left[k] = whole.matrix[k] - left[k];
  return left;
}

}  // namespace kccd::detail
