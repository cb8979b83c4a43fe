#include "data/series/summarize.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <limits>

#include "data/series/exposure.hpp"
#include "data/series/rewrite.hpp"
#include "runtime/runtime.hpp"

namespace kccd::detail {
namespace {

// Counts are whole numbers, which doubles add exactly in any order. Each list starts with these
// facts about the table, and goes on with each covariate: its indicators, its values and the sum of
// their binary exponents, or its largest value.
enum Total : std::size_t { kSubjects, kDropped, kNonzeros, kEras, kEvents, kTotals };
enum Extreme : std::size_t { kIndicators, kLongest, kMinusShortest, kExtremes };

struct Tally {
  std::vector<double> totals;
  std::vector<double> extremes;
};

void raise(double& extreme, double value) { extreme = std::max(extreme, value); }

/// Positive floats are in the order of their bits, which compilers compare in vectors.
std::pair<double, double> length_range(const Chunk& chunk) {
  if (!chunk.exact_lengths.empty()) {
    const auto ends =
        std::minmax_element(chunk.exact_lengths.data(), chunk.exact_lengths.data() + chunk.eras());
    return {*ends.first, *ends.second};
  }
  std::array<std::int32_t, 2> bits{INT32_MAX, 0};
  for (const float length : Slice<float>{chunk.lengths.data(), chunk.eras()}) {
    std::int32_t own = 0;
    std::memcpy(&own, &length, sizeof own);
    bits = {std::min(bits[0], own), std::max(bits[1], own)};
  }
  std::array<float, 2> ends{};
  std::memcpy(ends.data(), bits.data(), sizeof ends);
  return {ends[0], ends[1]};
}

void tally_chunk(const Chunk& chunk, const EraTable& table, Tally& tally) {
  const std::size_t covariates = table.covariates.size();
  tally.totals[kSubjects] += static_cast<double>(chunk.subjects());
  tally.totals[kEras] += static_cast<double>(chunk.eras());
  for (const std::uint32_t events : chunk.event_eras.counts) tally.totals[kEvents] += events;

  const auto [shortest, longest] = length_range(chunk);
  raise(tally.extremes[kLongest], longest);
  raise(tally.extremes[kMinusShortest], -shortest);

  double* indicators = tally.totals.data() + kTotals;
  for (const TileEntry entry : chunk.entries) indicators[entry.id] += marked_eras(entry.mask);
  for (std::size_t v = 0; v < chunk.values.ids.size(); ++v) {
    const std::size_t j = chunk.values.ids[v];
    ++tally.totals[kTotals + covariates + j];
    tally.totals[kTotals + 2 * covariates + j] += std::ilogb(chunk.values.numbers[v]) + 1;
    raise(tally.extremes[kExtremes + j], std::abs(chunk.values.numbers[v]));
  }
}

void make_columns_real(EraTable& table, int threads) {
  std::vector<Rewriter> rewriters(threads, Rewriter(table.columns));
  for_each("kccd::real_columns", table.chunks.size(), threads, [&](std::size_t c, int worker) {
    table.chunks[c] = rewriters[worker](table.chunks[c]);
  });
}

}  // namespace

ColumnFacts column_facts(double indicators, double values, double exponents, double largest) {
  if (indicators > 0 || values == 0) largest = std::max(1.0, largest);
  const double exponent = exponents / std::max(1.0, indicators + values);
  return {indicators + values, largest, std::min(largest, 2 * std::exp2(exponent)), values > 0};
}

void count_events(const Chunk& chunk, std::vector<double>& events) {
  for (std::size_t i = 0; i < chunk.subjects(); ++i) {
    std::uint64_t sum = 0;
    for (std::size_t e = chunk.event_start[i]; e < chunk.event_start[i + 1]; ++e)
      sum += chunk.event_eras.counts[e];
    events[chunk.first_subject + i] = static_cast<double>(sum);
  }
}

void summarize(EraTable& table, int threads) {
  const std::size_t covariates = table.covariates.size();
  table.events.assign(table.keys.size(), 0);
  Tally all{std::vector<double>(kTotals + 3 * covariates),
            std::vector<double>(kExtremes + covariates, -std::numeric_limits<double>::infinity())};
  std::vector<Tally> tallies(threads, all);
  for_each("kccd::summarize", table.chunks.size(), threads, [&](std::size_t c, int worker) {
    count_events(table.chunks[c], table.events);
    tally_chunk(table.chunks[c], table, tallies[worker]);
  });
  for (const Tally& tally : tallies) {
    for (std::size_t k = 0; k < all.totals.size(); ++k) all.totals[k] += tally.totals[k];
    for (std::size_t k = 0; k < all.extremes.size(); ++k) raise(all.extremes[k], tally.extremes[k]);
  }
  all.totals[kDropped] = static_cast<double>(table.dropped_subjects);
  all.totals[kNonzeros] = static_cast<double>(table.nonzero_count);
  all.extremes[kIndicators] = static_cast<double>(table.most_indicators);
  table.ranks->sum(all.totals);
  table.ranks->max(all.extremes);

  table.subject_count = static_cast<std::size_t>(all.totals[kSubjects]);
  table.dropped_subjects = static_cast<std::size_t>(all.totals[kDropped]);
  table.nonzero_count = static_cast<std::size_t>(all.totals[kNonzeros]);
  table.era_count = static_cast<std::size_t>(all.totals[kEras]);
  table.event_count = static_cast<std::size_t>(all.totals[kEvents]);
  table.most_indicators = static_cast<std::size_t>(all.extremes[kIndicators]);
  table.longest_length = all.extremes[kLongest];
  table.shortest_length = -all.extremes[kMinusShortest];
  bool any_mixed = false;
  for (std::size_t j = 0; j < covariates; ++j) {
    const double indicators = all.totals[kTotals + j];
    const double values = all.totals[kTotals + covariates + j];
    table.columns.push_back(column_facts(
        indicators, values, all.totals[kTotals + 2 * covariates + j], all.extremes[kExtremes + j]));
    any_mixed |= indicators > 0 && values > 0;
  }
  if (any_mixed) make_columns_real(table, threads);
  count_exposures(table, threads);
}

}  // namespace kccd::detail
