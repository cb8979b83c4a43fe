#include "data/series/validate.hpp"

#include <cfloat>
#include <cmath>

#include "data/limits.hpp"
#include "data/names.hpp"

namespace kccd::detail {
namespace {

/// Centring a value may double it.
constexpr double kLargestValue = 2 * kMaxMagnitude;

/// Has no early exit, so that compilers vectorize it.
template <class T, class Test>
bool all_pass(Slice<T> array, const Test& test) {
  unsigned failed = 0;
  for (const T& item : array) failed |= test(item) ? 0 : 1;
  return failed == 0;
}

bool all_below(Slice<std::uint32_t> ids, std::size_t count) {
  return all_pass(
      ids, [limit = static_cast<std::uint32_t>(count)](std::uint32_t id) { return id < limit; });
}

/// Whether `starts` cuts `total` things into `items`, each of `least` or more.
bool cuts(Slice<std::uint32_t> starts, std::size_t items, std::size_t total, std::uint32_t least) {
  if (starts.size() != items + 1 || starts[0] != 0 || starts.back() != total) return false;
  unsigned failed = 0;
  for (std::size_t k = 0; k < items; ++k)
    failed |= (starts[k + 1] < starts[k] ? 1 : 0) | (starts[k + 1] - starts[k] < least ? 1 : 0);
  return failed == 0;
}

template <class Length>
bool are_lengths(Slice<Length> lengths, std::size_t eras, Length longest) {
  return lengths.size() == eras + kTileEras &&
         all_pass<Length>({lengths.data(), eras},
                          [&](Length x) { return (x > 0) & (x <= longest); }) &&
         all_pass<Length>({lengths.data() + eras, kTileEras}, [](Length x) { return x == 0; });
}

bool are_values(const Chunk::Values& values, std::size_t eras, std::size_t covariates) {
  return values.ids.size() == values.numbers.size() && values.ids.size() < UINT32_MAX / kTileEras &&
         (values.start.empty() ? values.ids.empty()
                               : cuts(values.start, eras, values.ids.size(), 0)) &&
         all_below(values.ids, covariates) &&
         all_pass(values.numbers, [](double x) { return std::abs(x) <= kLargestValue; });
}

bool has_sound_tiles(const Chunk& chunk, std::size_t covariates) {
  if (chunk.entry_start.empty()) return false;
  const std::size_t tiles = chunk.entry_start.size() - 1;
  if (!cuts(chunk.tile_start, chunk.subjects(), tiles, 1) ||
      !cuts(chunk.entry_start, tiles, chunk.entries.size(), 0))
    return false;
  Mask stray = 0;
  for (std::size_t i = 0; i < chunk.subjects(); ++i) {
    const std::size_t last = chunk.tile_start[i + 1] - 1;
    const std::size_t before = (last - chunk.tile_start[i]) * kTileEras;
    if (chunk.eras_of(i) <= before || chunk.eras_of(i) > before + kTileEras) return false;
    Mask marked = 0;
    for (std::size_t e = chunk.entry_start[last]; e < chunk.entry_start[last + 1]; ++e)
      marked |= chunk.entries[e].mask;
    stray |= marked & ~first_eras(static_cast<std::uint32_t>(chunk.eras_of(i) - before));
  }
  return stray == 0 &&
         all_pass(chunk.entries, [limit = static_cast<std::uint32_t>(covariates)](
                                     const TileEntry& entry) { return entry.id < limit; });
}

bool has_sound_events(const Chunk& chunk, std::size_t covariates) {
  const Chunk::EventEras& eras = chunk.event_eras;
  const std::size_t count = eras.counts.size();
  return cuts(chunk.event_start, chunk.subjects(), count, 1) &&
         all_pass(
             eras.counts,
             [](std::uint32_t y) { return y - 1 < static_cast<std::uint32_t>(kMaxEraEvents); }) &&
         cuts(eras.indicator_start, count, eras.indicators.size(), 0) &&
         all_below(eras.indicators, covariates) && are_values(eras.values, count, covariates);
}

}  // namespace

bool has_sound_facts(const EraTable& table) {
  const std::size_t covariates = table.covariates.size();
  const auto is_size = [](double x) { return x > 0 && x <= kLargestValue; };
  for (std::size_t j = 0; j < covariates; ++j) {
    const ColumnFacts& column = table.columns[j];
    if (!is_size(column.largest) || !is_size(column.typical) ||
        !(column.nonzeros >= 0 && column.nonzeros <= static_cast<double>(table.era_count)) ||
        table.covariates[j].empty() ||
        (j > 0 && !natural_less(table.covariates[j - 1], table.covariates[j])))
      return false;
  }
  return table.at_zero.observed.size() == covariates &&
         table.at_zero.expected.size() == covariates && covariates > 0 &&
         covariates <= kMaxCovariates && table.subject_count > 0 && table.era_count <= kMaxEras &&
         (table.drugs.empty() || table.drugs.size() == covariates) &&
         is_size(table.shortest_length) && is_size(table.longest_length);
}

bool is_sound(const Chunk& chunk, std::size_t covariates) {
  const std::size_t eras = chunk.eras();
  return cuts(chunk.era_start, chunk.subjects(), eras, 1) &&
         are_lengths(chunk.lengths, eras, FLT_MAX) &&
         (chunk.exact_lengths.empty() || are_lengths(chunk.exact_lengths, eras, kMaxMagnitude)) &&
         cuts(chunk.throughout_start, chunk.subjects(), chunk.throughout.size(), 0) &&
         all_below(chunk.throughout, covariates) && has_sound_tiles(chunk, covariates) &&
         are_values(chunk.values, eras, covariates) && has_sound_events(chunk, covariates);
}

}  // namespace kccd::detail
