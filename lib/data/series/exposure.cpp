#include "data/series/exposure.hpp"

#include <cmath>
#include <utility>

#include "runtime/block_sum.hpp"

namespace kccd::detail {
namespace {

enum Count : std::size_t { kPeople, kDays, kExpected, kEventCount, kObserved, kCounts };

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
  /// For each entry of a subject.
  std::vector<double> days;
};

/// Returns the subject's n log(days).
double count_subject(const Chunk& chunk, std::size_t i, double events, Scratch& scratch,
                     double* counts) {
  const auto subject = static_cast<std::uint32_t>(chunk.first_subject + i);
  const Slice<std::uint32_t> throughout = chunk.throughout_of(i);
  // What is stored of a covariate that is there throughout is only its change.
  const auto stored_whole = [&](std::uint32_t j) {
    return throughout.empty() || !std::binary_search(throughout.begin(), throughout.end(), j);
  };
  const auto count = [&](std::uint32_t j, double days, double daily) {
    counts[kCounts * j + kExpected] += daily * days;
    if (!stored_whole(j)) return;
    counts[kCounts * j + kPeople] +=
        static_cast<int>(std::exchange(scratch.last_met[j], subject) != subject);
    counts[kCounts * j + kDays] += days;
  };

  const std::size_t first_entry = chunk.entry_start[chunk.tile_start[i]];
  const Slice<TileEntry> all{chunk.entries.data() + first_entry,
                             chunk.entry_start[chunk.tile_start[i + 1]] - first_entry};
  if (scratch.days.size() < all.size()) scratch.days.resize(2 * all.size());
  double* of_entry = scratch.days.data();
  double days = 0;
  chunk.for_each_tile(i, [&](std::size_t first, std::uint32_t eras, Slice<TileEntry> entries) {
    const std::size_t era = chunk.era_start[i] + first;
    if (chunk.exact_lengths.empty()) {
      scratch.lengths.load(&chunk.lengths[era], eras);
    } else {
      scratch.lengths.load(&chunk.exact_lengths[era], eras);
    }
    days += scratch.lengths.of(first_eras(eras));
    for (const TileEntry entry : entries) {
      *of_entry++ = scratch.lengths.of(entry.mask);
      // Keeps the compiler from gather instructions, which take twice as long on many CPUs.
      asm volatile("");
    }
  });
  const double rate = events / days;
  for (std::size_t e = 0; e < all.size(); ++e) count(all[e].id, scratch.days[e], rate);
  if (!chunk.values.start.empty())
    for (std::size_t era = chunk.era_start[i]; era < chunk.era_start[i + 1]; ++era)
      chunk.values.for_each(
          era, [&](std::uint32_t j, double x) { count(j, chunk.length(era), rate * x); });
  for (std::size_t e = chunk.event_start[i]; e < chunk.event_start[i + 1]; ++e)
    chunk.event_eras.for_each_entry(e, [&](std::uint32_t j, double x) {
      counts[kCounts * j + kObserved] += chunk.event_eras.counts[e] * x;
      if (stored_whole(j)) counts[kCounts * j + kEventCount] += chunk.event_eras.counts[e];
    });
  for (const std::uint32_t j : throughout) {
    counts[kCounts * j + kPeople] += 1;
    counts[kCounts * j + kDays] += days;
    counts[kCounts * j + kEventCount] += events;
  }
  return events * std::log(days);
}

}  // namespace

void count_exposures(EraTable& table, int threads) {
  const std::size_t covariates = table.covariates.size();
  const std::size_t size = kCounts * covariates + 1;
  std::vector<double> counts =
      BlockSum<double>(table.chunks.size(),
                       blocks_within_budget(table.nonzero_count, size, table.chunks.size()), size)(
          "kccd::exposures", threads, [&](std::size_t first, std::size_t last, int, double* sums) {
            Scratch scratch{std::vector<std::uint32_t>(covariates, UINT32_MAX), {}, {}};
            for (std::size_t c = first; c < last; ++c) {
              const Chunk& chunk = table.chunks[c];
              for (std::size_t i = 0; i < chunk.subjects(); ++i)
                sums[size - 1] +=
                    count_subject(chunk, i, table.events[chunk.first_subject + i], scratch, sums);
            }
          });
  table.ranks->sum(counts);
  table.at_zero.logs = counts.back();
  for (const double* own = counts.data(); own != &counts.back(); own += kCounts) {
    table.exposures.push_back({static_cast<std::size_t>(own[kPeople]), own[kDays],
                               static_cast<std::size_t>(own[kEventCount])});
    table.at_zero.observed.push_back(own[kObserved]);
    table.at_zero.expected.push_back(own[kExpected]);
  }
}

}  // namespace kccd::detail
