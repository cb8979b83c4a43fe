#pragma once

#include <algorithm>
#include <cmath>

#include "data/series/era_table.hpp"
#include "data/series/subject_rows.hpp"
#include "likelihood/series/block_places.hpp"
#include "runtime/memory.hpp"

namespace kccd::detail {

/// One subject at a time: each era's share of its events, and the moments of x under those.
class alignas(kCacheLine) EraTerms {
 public:
  using Table = EraTable;

  /// The table and theta must outlive it.
  EraTerms(const EraTable& table, const std::vector<double>& theta, const Blocks& blocks)
      : table_(table),
        theta_(theta),
        places_(places_in(blocks, table.covariates.size())),
        slot_of_(places_.size()) {}

  /// Turns to subject i of chunk c. Returns the lowest and highest x'theta of its eras.
  std::pair<double, double> predict(std::size_t c, std::size_t i) {
    chunk_ = &table_.chunks[c];
    subject_ = i;
    shares_.assign(chunk_->eras_of(i), 0);
    chunk_->for_each_entry(
        i, [&](std::uint32_t j) { return theta_[j] != 0; },
        [&](std::size_t era, std::uint32_t j, double x) { shares_[era] += theta_[j] * x; });
    const auto [low, high] = std::minmax_element(shares_.begin(), shares_.end());
    return {*low, *high};
  }

  /// Likewise, and returns the logarithm of its denominator.
  double weigh(std::size_t c, std::size_t i) {
    const double highest = predict(c, i).second;
    double total = 0;
    for (std::size_t k = 0; k < shares_.size(); ++k)
      total += shares_[k] =
          chunk_->length(chunk_->era_start[i] + k) * std::exp(shares_[k] - highest);
    for (double& share : shares_) share /= total;
    return highest + std::log(total);
  }

  /// Calls moments(j, mean, mean of |x|, mean square) and pair(k, term) with terms that add up to
  /// those, and to the covariance at place k of the blocks. Terms off the diagonal go to one of its
  /// two sides.
  template <class Moments, class Pair>
  void visit(const Moments& moments, const Pair& pair) {
    const auto add_pairs = [&](const std::vector<Term>& terms, double weight) {
      for (const Term& a : terms) {
        const double weighted = weight * a.x;
        for (const Term* b = terms.data(); b <= &a; ++b)
          if (a.block == b->block) pair(a.row + b->column, weighted * b->x);
      }
    };
    chunk_->for_each_entry(subject_, [&](std::size_t k, std::uint32_t j, double x) {
      moments(j, shares_[k] * x, shares_[k] * std::abs(x), shares_[k] * x * x);
    });
    rows_.load(*chunk_, subject_, [&](std::uint32_t j) { return places_[j].is_in_block(); });
    for (std::size_t k = 0; k < shares_.size(); ++k) {
      in_era_.clear();
      for (const auto& [j, x] : rows_[k]) {
        in_era_.push_back({places_[j], x});
        if (slot_of_[j] == 0) {
          met_.push_back(j);
          means_.push_back({places_[j], 0});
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
  struct Term : BlockPlace {
    double x = 0;
  };

  const EraTable& table_;
  const std::vector<double>& theta_;
  std::vector<BlockPlace> places_;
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

}  // namespace kccd::detail
