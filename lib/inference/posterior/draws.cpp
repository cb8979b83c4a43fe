#include "inference/posterior/draws.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "inference/posterior/mixing.hpp"
#include "runtime/threads.hpp"

namespace kccd::detail {

KeptDraws::KeptDraws(const Sampler& sampler, std::vector<std::size_t> kept, std::size_t room)
    : sampler_(sampler), kept_(std::move(kept)), offsets_(kept_.size()) {
  for (std::size_t k = 0; k < kept_.size(); ++k) {
    const double* values = sampler.values(kept_[k]);
    // A float has too few digits for a posterior that is narrow beside its distance from zero.
    // An origin that is itself a float keeps a draw of zero exact.
    const auto [low, high] = std::minmax_element(values, values + kChains);
    origins_.push_back(std::abs(*low) > 10 * (*high - *low) ? static_cast<float>(*low) : 0);
    scales_.push_back(*high > *low ? std::exp2(std::logb(*high - *low)) : 1);
    offsets_[k].reserve(room * kChains);
  }
}

void KeptDraws::add() {
  ++length_;
  for (std::size_t k = 0; k < kept_.size(); ++k) {
    const double* values = sampler_.values(kept_[k]);
    offsets_[k].resize(length_ * kChains);
    std::transform(values, values + kChains, offsets_[k].end() - kChains,
                   [&](double x) { return static_cast<float>((x - origins_[k]) / scales_[k]); });
  }
}

void KeptDraws::thin() {
  length_ /= 2;
  for (std::vector<float>& offsets : offsets_) {
    for (std::size_t t = 0; t < length_; ++t)
      std::copy_n(&offsets[(2 * t + 1) * kChains], kChains, &offsets[t * kChains]);
    offsets.resize(length_ * kChains);
  }
}

std::vector<Posterior> KeptDraws::summarize(std::size_t first, std::size_t end, int threads) const {
  std::vector<Posterior> summaries(end - first);
  std::vector<std::optional<DrawSummarizer>> summarizers(threads);
  for_each("kccd::summaries", end - first, threads, [&](std::size_t place, int worker) {
    const std::size_t k = first + place;
    std::optional<DrawSummarizer>& own = summarizers[worker];
    DrawSummarizer& summarizer = own ? *own : own.emplace(kChains, length_);
    summaries[place] = summarizer(offsets_[k].data(), origins_[k], scales_[k]);
  });
  return summaries;
}

std::vector<double> KeptDraws::release(std::size_t k) {
  std::vector<double> values;
  values.reserve(offsets_[k].size());
  for (std::size_t chain = 0; chain < kChains; ++chain)
    for (std::size_t t = 0; t < length_; ++t)
      values.push_back(origins_[k] + scales_[k] * offsets_[k][t * kChains + chain]);
  offsets_[k] = std::vector<float>();
  return values;
}

}  // namespace kccd::detail
