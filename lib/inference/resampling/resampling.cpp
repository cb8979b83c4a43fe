#include "inference/resampling/resampling.hpp"

#include <algorithm>
#include <numeric>

#include "runtime/random.hpp"

namespace kccd::detail {
namespace {

constexpr std::uint64_t kReplicateStreams = std::uint64_t{1} << 48U;

}  // namespace

/// The rank that owns a range of keys numbers them, for all ranks that have any of them.
Resampler::Resampler(const Store& store, std::uint64_t seed) : seed_(seed) {
  const Ranks& ranks = *store.ranks;
  person_ = ask_owners(ranks, store.keys, [&](const std::vector<Question>& sorted) {
    std::size_t own = 0;
    for (std::size_t k = 0; k < sorted.size(); ++k) {
      if (k == 0 || sorted[k].key != sorted[k - 1].key) ++own;
      *sorted[k].answer = own - 1;
    }
    std::vector<double> counts(ranks.size());
    counts[ranks.rank()] = static_cast<double>(own);
    ranks.sum(counts);
    people_ = static_cast<std::size_t>(std::accumulate(counts.begin(), counts.end(), 0.0));
    const auto first = static_cast<std::size_t>(
        std::accumulate(counts.begin(), counts.begin() + ranks.rank(), 0.0));
    for (const Question& question : sorted) *question.answer += first;
  });
}

/// Keys are hashes, so their order is already random. Each `count` people in a row get the folds
/// in a shuffled order, which balances the folds without a shuffle over all ranks.
std::vector<std::uint32_t> Resampler::folds(std::size_t count) const {
  std::vector<std::uint32_t> dealt;
  for (std::size_t row = 0; row * count < people_; ++row) {
    Random random(seed_, row);
    for (std::uint32_t fold = 0; fold < count; ++fold) {
      dealt.push_back(fold);
      std::swap(dealt.back(), dealt[row * count + random.below(fold + 1)]);
    }
  }
  std::vector<std::uint32_t> folds(person_.size());
  for (std::size_t i = 0; i < folds.size(); ++i) folds[i] = dealt[person_[i]];
  return folds;
}

Sample Resampler::replicate(std::size_t number) const {
  Random random(seed_, kReplicateStreams + number);
  const std::size_t people = people_;
  Sample draws(people);
  std::uint8_t* count = draws.data();
  for (std::size_t draw = 0; draw < people; ++draw) ++count[random.below(people)];
  Sample sample(person_.size());
  std::transform(person_.begin(), person_.end(), sample.begin(),
                 [count](std::size_t person) { return count[person]; });
  return sample;
}

}  // namespace kccd::detail
