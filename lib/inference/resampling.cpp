#include "inference/resampling.hpp"

#include <algorithm>
#include <numeric>

#include "runtime/random.hpp"

namespace kccd::detail {
namespace {

constexpr std::uint64_t kReplicateStreams = std::uint64_t{1} << 48U;

}  // namespace

Resampler::Resampler(const EraTable& table, std::uint64_t seed)
    : seed_(seed), person_(table.keys.size()) {
  std::vector<std::pair<std::uint64_t, std::uint32_t>> order(table.keys.size());
  for (std::uint32_t i = 0; i < order.size(); ++i) order[i] = {table.keys[i], i};
  std::sort(order.begin(), order.end());
  for (std::size_t k = 0; k < order.size(); ++k) {
    if (k == 0 || order[k].first != order[k - 1].first) ++own_;
    person_[order[k].second] = static_cast<std::uint32_t>(own_ - 1);
  }

  std::vector<double> counts(table.ranks->size());
  counts[table.ranks->rank()] = static_cast<double>(own_);
  table.ranks->sum(counts);
  first_ = static_cast<std::size_t>(
      std::accumulate(counts.begin(), counts.begin() + table.ranks->rank(), 0.0));
  people_ = static_cast<std::size_t>(std::accumulate(counts.begin(), counts.end(), 0.0));
}

/// Keys are hashes, so their order is already random. Each `count` people in a row get the folds
/// in a shuffled order, which balances the folds without a shuffle over all ranks.
std::vector<std::uint32_t> Resampler::folds(std::size_t count) const {
  const std::size_t first_row = first_ / count;
  std::vector<std::uint32_t> dealt;
  for (std::size_t row = first_row; row * count < first_ + own_; ++row) {
    Random random(seed_, row);
    const std::size_t base = dealt.size();
    for (std::uint32_t fold = 0; fold < count; ++fold) {
      dealt.push_back(fold);
      std::swap(dealt.back(), dealt[base + random.below(fold + 1)]);
    }
  }
  std::vector<std::uint32_t> folds(person_.size());
  for (std::size_t i = 0; i < folds.size(); ++i)
    folds[i] = dealt[first_ - first_row * count + person_[i]];
  return folds;
}

Sample Resampler::replicate(std::size_t number) const {
  Random random(seed_, kReplicateStreams + number);
  Sample draws(own_);
  for (std::size_t draw = 0; draw < people_; ++draw)
    if (const std::size_t person = random.below(people_) - first_; person < own_) ++draws[person];
  Sample sample(person_.size());
  for (std::size_t i = 0; i < sample.size(); ++i) sample[i] = draws[person_[i]];
  return sample;
}

}  // namespace kccd::detail
