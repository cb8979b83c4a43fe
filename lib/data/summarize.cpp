#include "data/summarize.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "data/exposure.hpp"
#include "data/rewrite.hpp"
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

void tally_chunk(const Chunk& chunk, EraTable& table, Tally& tally) {
  const Eras& eras = chunk.eras;
  const std::size_t covariates = table.covariates.size();
  tally.totals[kSubjects] += static_cast<double>(chunk.subjects());
  tally.totals[kEras] += static_cast<double>(eras.size());
  for (std::size_t i = 0; i < chunk.subjects(); ++i) {
    for (std::size_t e = chunk.event_start[i]; e < chunk.event_start[i + 1]; ++e)
      table.events[chunk.first_subject + i] += chunk.event_eras.lengths[e];
    tally.totals[kEvents] += table.events[chunk.first_subject + i];
  }

  std::uint32_t most = 0;
  double longest = 0;
  double shortest = std::numeric_limits<double>::infinity();
  for (std::size_t era = 0; era < eras.size(); ++era) {
    most = std::max(most, eras.indicator_start[era + 1] - eras.indicator_start[era]);
    longest = std::max(longest, eras.lengths[era]);
    shortest = std::min(shortest, eras.lengths[era]);
  }
  raise(tally.extremes[kIndicators], most);
  raise(tally.extremes[kLongest], longest);
  raise(tally.extremes[kMinusShortest], -shortest);

  double* indicators = tally.totals.data() + kTotals;
  eras.indicators.visit([&](const auto* ids) {
    for (std::size_t e = 0, end = eras.indicators.size(); e < end; ++e) ++indicators[ids[e]];
  });
  for (std::size_t v = 0; v < eras.values.size(); ++v) {
    ++tally.totals[kTotals + covariates + eras.value_ids[v]];
    tally.totals[kTotals + 2 * covariates + eras.value_ids[v]] += std::ilogb(eras.values[v]) + 1;
    raise(tally.extremes[kExtremes + eras.value_ids[v]], std::abs(eras.values[v]));
  }
}

}  // namespace

void summarize(EraTable& table, int threads) {
  const std::size_t covariates = table.covariates.size();
  table.events.assign(table.keys.size(), 0);
  Tally all{std::vector<double>(kTotals + 3 * covariates),
            std::vector<double>(kExtremes + covariates, -std::numeric_limits<double>::infinity())};
  std::vector<Tally> tallies(threads, all);
  for_each("kccd::summarize", table.chunks.size(), threads, [&](std::size_t c, int worker) {
    tally_chunk(table.chunks[c], table, tallies[worker]);
  });
  for (const Tally& tally : tallies) {
    for (std::size_t k = 0; k < all.totals.size(); ++k) all.totals[k] += tally.totals[k];
    for (std::size_t k = 0; k < all.extremes.size(); ++k) raise(all.extremes[k], tally.extremes[k]);
  }
  all.totals[kDropped] = static_cast<double>(table.dropped_subjects);
  all.totals[kNonzeros] = static_cast<double>(table.nonzero_count);
  table.ranks->sum(all.totals);
  table.ranks->max(all.extremes);

  table.subject_count = static_cast<std::size_t>(all.totals[kSubjects]);
  table.dropped_subjects = static_cast<std::size_t>(all.totals[kDropped]);
  table.nonzero_count = static_cast<std::size_t>(all.totals[kNonzeros]);
  table.era_count = static_cast<std::size_t>(all.totals[kEras]);
  table.event_count = static_cast<std::size_t>(all.totals[kEvents]);
  table.most_indicators = static_cast<std::size_t>(std::max(all.extremes[kIndicators], 0.0));
  table.longest_length = all.extremes[kLongest];
  table.shortest_length = -all.extremes[kMinusShortest];
  bool any_mixed = false;
  for (std::size_t j = 0; j < covariates; ++j) {
    const double indicators = all.totals[kTotals + j];
    const double values = all.totals[kTotals + covariates + j];
    const double floor = indicators > 0 || values == 0 ? 1 : 0;
    const double largest = std::max(floor, all.extremes[kExtremes + j]);
    const double exponent =
        all.totals[kTotals + 2 * covariates + j] / std::max(1.0, indicators + values);
    const double typical = std::min(largest, 2 * std::exp2(exponent));
    table.columns.push_back({indicators + values, largest, typical, values > 0});
    any_mixed |= indicators > 0 && values > 0;
  }
  for_each("kccd::real_columns", any_mixed ? table.chunks.size() : 0, threads,
           [&](std::size_t c, int) { rewrite(table.chunks[c], table.columns); });
  table.exposures = count_exposures(table, threads);
}

}  // namespace kccd::detail
