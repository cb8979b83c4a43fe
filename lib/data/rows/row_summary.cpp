#include "data/rows/row_summary.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "data/models.hpp"
#include "data/series/summarize.hpp"
#include "runtime/threads.hpp"

namespace kccd::detail {
namespace {

/// Of a column's entries, and then of those that are not 1.
struct RowSums {
  double rows = 0;
  double time = 0;
  double events = 0;
};
struct ValueSums {
  double count = 0;
  double exponents = 0;
  double largest = 0;
};

struct ColumnSums {
  std::vector<RowSums> entries;
  std::vector<ValueSums> values;

  void add_rows(const RowTable& table, std::size_t first, std::size_t last) {
    entries.resize(table.covariates.size());
    values.resize(table.covariates.size());
    for (std::size_t i = first; i < last; ++i) {
      const double time = table.responses->time[i];
      const double y = table.responses->y[i];
      table.design->for_each_entry(i, [&](std::uint32_t j, double x) {
        entries[j] = {entries[j].rows + 1, entries[j].time + time, entries[j].events + y};
        if (x != 1)
          values[j] = {values[j].count + 1, values[j].exponents + std::ilogb(x) + 1,
                       std::max(values[j].largest, std::abs(x))};
      });
    }
  }
};

double count_telling_events(const RowTable& table) {
  const Responses& rows = *table.responses;
  double events = 0;
  double others = 0;
  for (std::size_t i = 0; i < rows.rows(); ++i) {
    const double count = table.has_fractional_weights && rows.weights[i] > 0 ? 1 : rows.weights[i];
    events += count * rows.y[i];
    others += rows.y[i] == 0 ? count : 0;
  }
  const bool symmetric = facts_of(table.model).binary && table.model != Model::cox;
  return symmetric ? std::min(events, others) : events;
}

}  // namespace

void summarize(RowTable& table, int threads) {
  const ModelFacts& facts = facts_of(table.model);
  const std::vector<double>& y = table.responses->y;
  const std::size_t entries =
      table.design->indicators.start.back() + table.design->reals.start.back();
  table.subject_count = table.keys.size();
  table.era_count = y.size();
  if (table.responses->strata() > 1) table.stratum_count = table.responses->strata();
  const std::vector<double>& weights = table.responses->weights;
  table.weighs_rows =
      std::any_of(weights.begin(), weights.end(), [](double w) { return w != 0 && w != 1; });
  table.has_fractional_weights = !are_counts(weights);
  table.telling_events = count_telling_events(table);
  table.event_count = static_cast<std::size_t>(std::accumulate(y.begin(), y.end(), 0.0));
  table.nonzero_count = entries - (facts.has_intercept ? y.size() : 0);

  // The parts depend only on the data, and their sums take less room than their entries.
  std::vector<ColumnSums> parts(
      std::clamp<std::size_t>(entries / (128 * table.covariates.size() + 65536), 1, 256));
  for_each("kccd::summarize_rows", parts.size(), threads, [&](std::size_t p, int) {
    parts[p].add_rows(table, p * y.size() / parts.size(), (p + 1) * y.size() / parts.size());
  });
  for (std::size_t j = 0; j < table.covariates.size(); ++j) {
    RowSums all;
    ValueSums real;
    for (const ColumnSums& part : parts) {
      const RowSums& own = part.entries[j];
      const ValueSums& values = part.values[j];
      all = {all.rows + own.rows, all.time + own.time, all.events + own.events};
      real = {real.count + values.count, real.exponents + values.exponents,
              std::max(real.largest, values.largest)};
    }
    table.columns.push_back(
        column_facts(all.rows - real.count, real.count, real.exponents, real.largest));
    table.exposures.push_back({static_cast<std::size_t>(all.rows),
                               facts.time == Need::unused ? NAN : all.time,
                               static_cast<std::size_t>(all.events)});
  }
}

}  // namespace kccd::detail
