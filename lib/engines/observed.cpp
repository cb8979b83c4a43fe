#include "engines/observed.hpp"

#include <array>

#include "kernels/lanes/lanes.hpp"
#include "runtime/block_sum.hpp"

namespace kccd::detail {
namespace {

template <std::size_t Width>
std::vector<double> count(const EraTable& table, const Weights& weights, const std::uint8_t* copies,
                          int threads) {
  const std::size_t covariates = table.covariates.size();
  const std::size_t blocks =
      block_count(std::clamp<std::size_t>(table.keys.size() / covariates / 4 / Width, 4, 64),
                  table.chunks.size());
  const auto add_chunk = [&](const Chunk& chunk, double* sums) {
    for (std::size_t i = 0; i < chunk.subjects(); ++i) {
      const std::size_t subject = chunk.first_subject + i;
      std::array<double, Width> weight;
      for (std::size_t lane = 0; lane < Width; ++lane)
        weight[lane] = (weights.empty() ? 1 : weights[subject]) *
                       (Width == 1 ? 1 : copies[subject * Width + lane]);
      for (std::size_t e = chunk.event_start[i]; e < chunk.event_start[i + 1]; ++e) {
        const double events = chunk.event_eras.lengths[e];
        chunk.event_eras.for_each_entry(e, [&](std::size_t j, double x) {
          for (std::size_t lane = 0; lane < Width; ++lane)
            sums[j * Width + lane] += events * x * weight[lane];
        });
      }
    }
  };
  std::vector<double> total = BlockSum<double>(table.chunks.size(), blocks, covariates * Width)(
      "kccd::observed", threads, [&](std::size_t first, std::size_t last, int, double* sums) {
        for (std::size_t c = first; c < last; ++c) add_chunk(table.chunks[c], sums);
      });
  table.ranks->sum(total);
  return total;
}

}  // namespace

std::vector<double> weighted_events(const EraTable& table, const Weights& weights) {
  std::vector<double> events = table.events;
  for (std::size_t i = 0; i < weights.size(); ++i) events[i] *= weights[i];
  return events;
}

std::vector<double> observed_counts(const EraTable& table, const Weights& weights, int threads) {
  return count<1>(table, weights, nullptr, threads);
}

std::vector<double> observed_counts(const EraTable& table, const Weights& weights,
                                    const Copies& copies, int threads) {
  return count<kLanes>(table, weights, copies.data(), threads);
}

}  // namespace kccd::detail
