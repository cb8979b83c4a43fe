#pragma once

#include <Eigen/Core>
#include <numeric>

#include "data/series/background_table.hpp"
#include "likelihood/series/block_places.hpp"
#include "runtime/memory.hpp"

namespace kccd::detail {

/// What EraTerms is to an EraTable. It multiplies one subject's steps and changes out into eras.
class alignas(kCacheLine) BackgroundTerms {
 public:
  using Table = BackgroundTable;

  BackgroundTerms(const BackgroundTable& table, const std::vector<double>& theta,
                  const Blocks& blocks)
      : table_(table),
        theta_(theta),
        places_(places_in(blocks, table.covariates.size())),
        level_effects_(table.levels()),
        predictors_(table.most_steps + table.most_changes),
        shares_(predictors_.size()),
        before_(predictors_.size() + 1),
        step_of_(predictors_.size()),
        open_(places_.size()),
        latest_(blocks.count(), kNoWindow),
        columns_of_block_(blocks.count()),
        step_shares_(table.most_steps),
        centred_(table.most_steps * table.background.size()),
        weighted_(table.most_steps) {
    for (std::size_t k = 0; k < table.background.size(); ++k) {
      const std::uint32_t j = table.background[k];
      for (std::size_t level = 0; level < level_effects_.size(); ++level)
        level_effects_[level] += theta[j] * table.values_at(level)[k];
      if (places_[j].is_in_block()) columns_of_block_[places_[j].block].push_back(k);
    }
  }

  std::pair<double, double> predict(std::size_t c, std::size_t i) {
    steps_ = (*table_.steps[c])[i];
    windows_.clear();
    std::uint32_t eras = 0;
    double effect = 0;
    const auto turn = [&](const Change& change) {
      const std::uint32_t j = change.factor / 2;
      if (change.factor % 2 == 0) {
        effect += theta_[j];
        open_[j] = eras;
      } else {
        effect -= theta_[j];
        windows_.push_back({j, open_[j], eras});
      }
    };
    walk_eras(steps_, (*table_.changes[c])[i], turn, [&](std::uint32_t s, std::uint32_t days) {
      predictors_[eras] = effect + level_effects_[steps_[s].age] + level_effects_[steps_[s].time];
      shares_[eras] = days;
      step_of_[eras++] = s;
    });
    eras_ = eras;
    return {front(predictors_, eras_).minCoeff(), front(predictors_, eras_).maxCoeff()};
  }

  double weigh(std::size_t c, std::size_t i) {
    const double highest = predict(c, i).second;
    Numbers shares = front(shares_, eras_);
    shares *= (front(predictors_, eras_) - highest).exp();
    const double total = shares.sum();
    shares *= 1 / total;
    std::partial_sum(shares.data(), shares.data() + eras_, before_.begin() + 1);
    return highest + std::log(total);
  }

  template <class Moments, class Pair>
  void visit(const Moments& moments, const Pair& pair) {
    visit_background(moments, pair);
    for (std::uint32_t w = 0; w < windows_.size(); ++w) {
      Window& window = windows_[w];
      const double share = window.share = share_of(window.first, window.end);
      moments(window.j, share, share, share);
      const BlockPlace& place = places_[window.j];
      if (!place.is_in_block()) continue;
      pair(place.row + place.column, share * (1 - share));
      window.earlier = std::exchange(latest_[place.block], w);
      for (std::uint32_t v = window.earlier; v != kNoWindow; v = windows_[v].earlier) {
        // Windows are in the order of their ends.
        const Window& other = windows_[v];
        const double both = share_of(std::max(window.first, other.first), other.end);
        pair(place.row + places_[other.j].column,
             (other.j == window.j ? 2 : 1) * (both - share * other.share));
      }
      for (const std::size_t k : columns_of_block_[place.block]) {
        const double* column = centred_.data() + k * steps_.size();
        double sum = 0;
        for (std::uint32_t e = window.first; e < window.end; ++e)
          sum += shares_[e] * column[step_of_[e]];
        pair(place.row + places_[table_.background[k]].column, sum);
      }
    }
    for (const Window& window : windows_)
      if (places_[window.j].is_in_block()) latest_[places_[window.j].block] = kNoWindow;
  }

 private:
  using Numbers = Eigen::Map<Eigen::ArrayXd>;
  static constexpr std::uint32_t kNoWindow = UINT32_MAX;

  /// The eras in a row in which an indicator holds.
  struct Window {
    std::uint32_t j;
    std::uint32_t first;
    std::uint32_t end;
    /// The last window before it in the same block.
    std::uint32_t earlier = kNoWindow;
    double share = 0;
  };

  static Numbers front(LineVector<double>& numbers, std::size_t count, std::size_t skipped = 0) {
    return {numbers.data() + skipped, static_cast<Eigen::Index>(count)};
  }
  Numbers centred(std::size_t k) { return front(centred_, steps_.size(), k * steps_.size()); }

  /// A difference of running sums, unless that would have lost its digits.
  double share_of(std::uint32_t first, std::uint32_t end) const {
    constexpr double kLeastDifference = 1e-5;
    if (first >= end) return 0;
    const double difference = before_[end] - before_[first];
    return difference > kLeastDifference
               ? difference
               : std::accumulate(shares_.data() + first, shares_.data() + end, 0.0);
  }

  /// A real column's mean square is about its value in the first step, as if the table had been
  /// centred there: its distance from zero says nothing of the subject.
  template <class Moments, class Pair>
  void visit_background(const Moments& moments, const Pair& pair) {
    const std::size_t steps = steps_.size();
    const std::size_t columns = table_.background.size();
    Numbers shares = front(step_shares_, steps).setZero();
    for (std::size_t e = 0; e < eras_; ++e) step_shares_[step_of_[e]] += shares_[e];
    for (std::size_t s = 0; s < steps; ++s) {
      const double* of_age = table_.values_at(steps_[s].age);
      const double* of_time = table_.values_at(steps_[s].time);
      for (std::size_t k = 0; k < columns; ++k) centred_[k * steps + s] = of_age[k] + of_time[k];
    }
    for (std::size_t k = 0; k < columns; ++k) {
      const std::uint32_t j = table_.background[k];
      Numbers column = centred(k);
      const double origin = table_.columns[j].has_values ? column[0] : 0;
      const double rise = (shares * (column - origin)).sum();
      column = column - origin - rise;
      Numbers weighted = front(weighted_, steps) = shares * column;
      const double variance = (weighted * column).sum();
      moments(j, origin + rise, std::abs(origin) + std::abs(rise), variance + rise * rise);
      const BlockPlace& place = places_[j];
      if (!place.is_in_block()) continue;
      pair(place.row + place.column, variance);
      for (const std::size_t other : columns_of_block_[place.block])
        if (other < k)
          pair(place.row + places_[table_.background[other]].column,
               (weighted * centred(other)).sum());
    }
  }

  const BackgroundTable& table_;
  const std::vector<double>& theta_;
  std::vector<BlockPlace> places_;
  std::vector<double> level_effects_;

  Slice<Step> steps_;
  std::size_t eras_ = 0;
  /// By era. These start at a cache line, since the order of Eigen's sums goes by their address.
  LineVector<double> predictors_;
  LineVector<double> shares_;
  std::vector<double> before_;
  std::vector<std::uint32_t> step_of_;
  std::vector<Window> windows_;
  /// For each indicator that holds, the first era of its window.
  std::vector<std::uint32_t> open_;
  /// By block: its last window so far, and its columns of the background.
  std::vector<std::uint32_t> latest_;
  std::vector<std::vector<std::size_t>> columns_of_block_;
  /// By step. The background's columns lie end to end, each less its mean.
  LineVector<double> step_shares_;
  LineVector<double> centred_;
  LineVector<double> weighted_;
};

}  // namespace kccd::detail
