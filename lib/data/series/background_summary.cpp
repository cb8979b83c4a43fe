#include "data/series/background_summary.hpp"

#include "data/series/summarize.hpp"
#include "runtime/block_sum.hpp"

namespace kccd::detail {
namespace {

enum Count : std::size_t { kPeople, kDays, kEvents, kObserved, kExpected, kEntries, kCounts };

/// One thread's.
class alignas(kCacheLine) Counter {
 public:
  explicit Counter(const BackgroundTable& table)
      : table_(table),
        last_met_(table.covariates.size(), SIZE_MAX),
        begun_(table.covariates.size()),
        days_with_(table.background.size()) {}

  void count(std::size_t c, std::size_t i, double* counts) {
    const Chunk& chunk = table_.chunks[c];
    const std::size_t subject = chunk.first_subject + i;
    const double events = table_.events[subject];
    const Slice<Step> steps = (*table_.steps[c])[i];
    const Slice<Change> changes = (*table_.changes[c])[i];
    const auto add = [&](std::size_t j, double days, double entries) {
      counts[kCounts * j + kPeople] += std::exchange(last_met_[j], subject) != subject ? 1 : 0;
      counts[kCounts * j + kDays] += days;
      counts[kCounts * j + kEntries] += entries;
    };

    before_.assign(1, 0);
    std::fill(days_with_.begin(), days_with_.end(), 0);
    for (const Step& step : steps) {
      before_.push_back(before_.back() + step.days);
      const double* of_age = table_.values_at(step.age);
      const double* of_time = table_.values_at(step.time);
      for (std::size_t k = 0; k < days_with_.size(); ++k)
        days_with_[k] += of_age[k] + of_time[k] != 0 ? step.days : 0;
    }
    for (std::size_t k = 0; k < days_with_.size(); ++k)
      if (days_with_[k] > 0)
        add(table_.background[k], days_with_[k],
            std::ceil(static_cast<double>(steps.size()) * days_with_[k] / before_.back()));

    std::size_t holding = 0;
    double last = 0;
    eras += steps.size();
    for (const Change& change : changes) {
      const std::size_t j = change.factor / 2;
      const double now = before_[change.step] + change.days;
      eras += now > std::exchange(last, now) && change.days > 0 && now < before_.back() ? 1 : 0;
      if (change.factor % 2 == 0) {
        begun_[j] = now;
        most_indicators = std::max(most_indicators, ++holding);
        continue;
      }
      --holding;
      add(j, now - begun_[j], 1);
      counts[kCounts * j + kExpected] += events * (now - begun_[j]) / before_.back();
    }
    for (std::size_t e = chunk.event_start[i]; e < chunk.event_start[i + 1]; ++e)
      chunk.event_eras.for_each_entry(e, [&](std::size_t j, double x) {
        counts[kCounts * j + kEvents] += chunk.event_eras.counts[e];
        counts[kCounts * j + kObserved] += chunk.event_eras.counts[e] * x;
      });
    for (const std::size_t j : chunk.throughout_of(i)) {
      add(j, before_.back(), 0);
      counts[kCounts * j + kEvents] += events;
    }
    most_changes = std::max(most_changes, changes.size());
  }

  std::size_t eras = 0;
  std::size_t most_changes = 0;
  std::size_t most_indicators = 0;

 private:
  const BackgroundTable& table_;
  /// For each covariate: the last subject that had it, and the day on which it began to hold.
  std::vector<std::size_t> last_met_;
  std::vector<double> begun_;
  /// The subject's days before each step, and those with each column of the background.
  std::vector<double> before_;
  std::vector<double> days_with_;
};

void describe_background(BackgroundTable& table) {
  for (std::size_t k = 0; k < table.background.size(); ++k) {
    ColumnFacts& column = table.columns[table.background[k]];
    double largest = 0;
    for (std::size_t level = 0; level < table.levels(); ++level) {
      const double x = table.values_at(level)[k];
      largest = std::max(largest, std::abs(x));
      column.has_values |= x != 0 && x != 1;
    }
    if (largest > 0) column.largest = column.typical = largest;
  }
}

}  // namespace

void summarize(BackgroundTable& table, int threads) {
  table.subject_count = table.keys.size();
  table.events.resize(table.subject_count);
  const std::size_t size = kCounts * table.covariates.size();
  const std::size_t chunks = table.chunks.size();
  std::vector<Counter> counters(threads, Counter(table));
  const std::vector<double> counts =
      BlockSum<double>(chunks, blocks_within_budget(64 * table.subject_count, size, chunks), size)(
          "kccd::exposures", threads,
          [&](std::size_t first, std::size_t last, int worker, double* sums) {
            for (std::size_t c = first; c < last; ++c) {
              count_events(table.chunks[c], table.events);
              for (std::size_t i = 0; i < table.chunks[c].subjects(); ++i)
                counters[worker].count(c, i, sums);
            }
          });
  for (const Counter& counter : counters) {
    table.era_count += counter.eras;
    table.most_changes = std::max(table.most_changes, counter.most_changes);
    table.most_indicators = std::max(table.most_indicators, counter.most_indicators);
  }
  for (const double events : table.events) table.event_count += static_cast<std::size_t>(events);
  for (const double* own = counts.data(); own != counts.data() + size; own += kCounts) {
    table.columns.push_back({own[kEntries]});
    table.nonzero_count += static_cast<std::size_t>(own[kEntries]);
    table.exposures.push_back({static_cast<std::size_t>(own[kPeople]), own[kDays],
                               static_cast<std::size_t>(own[kEvents])});
    table.at_zero.observed.push_back(own[kObserved]);
    table.at_zero.expected.push_back(own[kExpected]);
  }
  describe_background(table);
}

}  // namespace kccd::detail
