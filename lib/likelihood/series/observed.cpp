#include "likelihood/series/observed.hpp"

#include <array>

#include "kernels/lanes/lanes.hpp"
#include "runtime/block_sum.hpp"

namespace kccd::detail {
namespace {

/// copies(subject, lane) says how often a subject counts. The lanes of a covariate lie side by
/// side.
template <std::size_t Width, class CopiesOf>
std::vector<double> count(const SeriesTable& table, const Weights& weights, const CopiesOf& copies,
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
        weight[lane] = (weights.empty() ? 1 : weights[subject]) * copies(subject, lane);
      for (std::size_t e = chunk.event_start[i]; e < chunk.event_start[i + 1]; ++e) {
        const double events = chunk.event_eras.counts[e];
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

std::vector<double> weighted_events(const SeriesTable& table, const Weights& weights) {
  std::vector<double> events = table.events;
  for (std::size_t i = 0; i < weights.size(); ++i) events[i] *= weights[i];
  return events;
}

std::vector<double> observed_counts(const SeriesTable& table, const Weights& weights, int threads) {
  return count<1>(
      table, weights, [](std::size_t, std::size_t) { return 1; }, threads);
}

std::vector<std::vector<double>> observed_counts(const SeriesTable& table, const Weights& weights,
                                                 const std::vector<Sample>& samples, int threads) {
  std::array<const std::uint8_t*, kLanes> lanes{};
  for (std::size_t lane = 0; lane < kLanes; ++lane)
    lanes[lane] = samples[lane % samples.size()].data();
  const std::vector<double> all = count<kLanes>(
      table, weights, [&](std::size_t i, std::size_t lane) { return lanes[lane][i]; }, threads);
  std::vector<std::vector<double>> counts(samples.size(), std::vector<double>(all.size() / kLanes));
  for (std::size_t s = 0; s < samples.size(); ++s)
    for (std::size_t j = 0; j < counts[s].size(); ++j) counts[s][j] = all[j * kLanes + s];
  return counts;
}

}  // namespace kccd::detail
