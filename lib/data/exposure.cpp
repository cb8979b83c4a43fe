#include "data/exposure.hpp"

#include <utility>

#include "runtime/block_sum.hpp"

namespace kccd::detail {
namespace {

enum Count : std::size_t { kPeople, kDays, kEventCount, kCounts };

/// The total length of any eras of one tile, from a table of all subsets of each four.
class TileLengths {
 public:
  template <class Length>
  void load(const Length* lengths, std::uint32_t eras) {
    for (std::size_t four = 0; 4 * four < eras; ++four) {
      const Length* own = lengths + 4 * four;
      Pair* sums = subsets_[four];
      const Pair first{0, own[0]};
      const Pair second = first + static_cast<double>(own[1]);
      const auto put = [&](std::size_t k, double later) {
        sums[k] = first + later;
        sums[k + 1] = second + later;
      };
      put(0, 0), put(2, own[2]), put(4, own[3]), put(6, static_cast<double>(own[2]) + own[3]);
    }
  }

  double of(Mask mask) const {
    const auto four = [&](std::size_t k) {
      return reinterpret_cast<const double*>(subsets_[k])[(mask >> (4 * k)) & 15U];
    };
    return ((four(0) + four(1)) + (four(2) + four(3))) +
           ((four(4) + four(5)) + (four(6) + four(7)));
  }

 private:
  using Pair = double __attribute__((vector_size(16)));
  Pair subsets_[kTileEras / 4][8] = {};
};

struct Scratch {
  /// For each covariate, the last subject in which it was counted.
  std::vector<std::uint32_t> last_met;
  TileLengths lengths;
};

void count_subject(const Chunk& chunk, std::size_t i, double events, Scratch& scratch,
                   double* counts) {
  const auto subject = static_cast<std::uint32_t>(chunk.first_subject + i);
  const Slice<std::uint32_t> throughout = chunk.throughout_of(i);
  // What is stored of a covariate that is there throughout is only its change.
  const auto stored_whole = [&](std::uint32_t j) {
    return throughout.empty() || !std::binary_search(throughout.begin(), throughout.end(), j);
  };
  const auto count = [&](std::uint32_t j, double days) {
    if (!stored_whole(j)) return;
    counts[kCounts * j + kPeople] +=
        static_cast<int>(std::exchange(scratch.last_met[j], subject) != subject);
    counts[kCounts * j + kDays] += days;
  };

  double days = 0;
  chunk.for_each_tile(i, [&](std::size_t first, std::uint32_t eras, Slice<TileEntry> entries) {
    const std::size_t era = chunk.era_start[i] + first;
    if (chunk.exact_lengths.empty()) {
      scratch.lengths.load(&chunk.lengths[era], eras);
    } else {
      scratch.lengths.load(&chunk.exact_lengths[era], eras);
    }
    days += scratch.lengths.of(first_eras(eras));
    for (const TileEntry entry : entries) count(entry.id, scratch.lengths.of(entry.mask));
  });
  if (!chunk.values.start.empty())
    for (std::size_t era = chunk.era_start[i]; era < chunk.era_start[i + 1]; ++era)
      chunk.values.for_each(era, [&](std::uint32_t j, double) { count(j, chunk.length(era)); });
  for (std::size_t e = chunk.event_start[i]; e < chunk.event_start[i + 1]; ++e)
    chunk.event_eras.for_each_entry(e, [&](std::uint32_t j, double) {
      if (stored_whole(j)) counts[kCounts * j + kEventCount] += chunk.event_eras.counts[e];
    });
  for (const std::uint32_t j : throughout) {
    counts[kCounts * j + kPeople] += 1;
    counts[kCounts * j + kDays] += days;
    counts[kCounts * j + kEventCount] += events;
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
