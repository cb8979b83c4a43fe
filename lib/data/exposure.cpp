#include "data/exposure.hpp"

#include "runtime/block_sum.hpp"

namespace kccd::detail {
namespace {

enum Count : std::size_t { kPeople, kDays, kEventCount, kCounts };

struct Scratch {
  /// For each covariate, the last subject in which it was counted.
  std::vector<std::uint32_t> last_met;
  /// For each of a subject's indicators, the era that starts with it, or zero.
  std::vector<std::uint32_t> opened;
};

void count_subject(const Chunk& chunk, std::size_t i, double events, Scratch& scratch,
                   double* counts) {
  const auto subject = static_cast<std::uint32_t>(chunk.first_subject + i);
  const std::uint32_t* first = chunk.throughout.data() + chunk.throughout_start[i];
  const std::uint32_t* last = chunk.throughout.data() + chunk.throughout_start[i + 1];
  // What is stored of a covariate that is there throughout is only its change.
  const auto stored_whole = [&](std::uint32_t j) {
    return first == last || !std::binary_search(first, last, j);
  };
  const Eras& eras = chunk.eras;
  const auto count = [&](std::uint32_t j, std::size_t era) {
    if (!stored_whole(j)) return;
    counts[kCounts * j + kPeople] +=
        static_cast<int>(std::exchange(scratch.last_met[j], subject) != subject);
    counts[kCounts * j + kDays] += eras.lengths[era];
  };

  // One loop takes the indicators of all eras. A loop for each era would mispredict most ends.
  const std::size_t base = eras.indicator_start[chunk.era_start[i]];
  const std::size_t indicators = eras.indicator_start[chunk.era_start[i + 1]] - base;
  scratch.opened.assign(indicators + 1, 0);
  double days = 0;
  for (std::uint32_t era = chunk.era_start[i]; era < chunk.era_start[i + 1]; ++era) {
    days += eras.lengths[era];
    scratch.opened[eras.indicator_start[era] - base] = era;
    for (std::size_t v = eras.first_value(era); v < eras.first_value(era + 1); ++v)
      count(eras.value_ids[v], era);
  }
  eras.indicators.visit([&](const auto* ids) {
    std::uint32_t era = 0;
    for (std::size_t e = 0; e < indicators; ++e)
      count(ids[base + e], era = std::max(era, scratch.opened[e]));
  });
  for (std::size_t e = chunk.event_start[i]; e < chunk.event_start[i + 1]; ++e)
    chunk.event_eras.for_each_entry(e, [&](std::uint32_t j, double) {
      if (stored_whole(j)) counts[kCounts * j + kEventCount] += chunk.event_eras.lengths[e];
    });
  for (const std::uint32_t* j = first; j != last; ++j) {
    counts[kCounts * *j + kPeople] += 1;
    counts[kCounts * *j + kDays] += days;
    counts[kCounts * *j + kEventCount] += events;
  }
}

}  // namespace

std::vector<Exposure> count_exposures(const EraTable& table, int threads) {
  const std::size_t covariates = table.covariates.size();
  const std::size_t size = kCounts * covariates + 1;
  std::vector<double> counts =
      BlockSum<double>(table.chunks.size(),
                       blocks_within_budget(table.nonzero_count, size, table.chunks.size()), size)(
          "kccd::exposures", threads, [&](std::size_t first, std::size_t last, int, double* sums) {
            Scratch scratch{std::vector<std::uint32_t>(covariates, UINT32_MAX), {}};
            for (std::size_t c = first; c < last; ++c) {
              const Chunk& chunk = table.chunks[c];
              for (std::size_t i = 0; i < chunk.subjects(); ++i)
                count_subject(chunk, i, table.events[chunk.first_subject + i], scratch, sums);
            }
          });
  table.ranks->sum(counts);
  std::vector<Exposure> exposures(covariates);
  for (std::size_t j = 0; j < covariates; ++j)
    exposures[j] = {static_cast<std::size_t>(counts[kCounts * j + kPeople]),
                    counts[kCounts * j + kDays],
                    static_cast<std::size_t>(counts[kCounts * j + kEventCount])};
  return exposures;
}

}  // namespace kccd::detail
