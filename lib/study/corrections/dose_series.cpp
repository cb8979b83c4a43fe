#include "study/corrections/dose_series.hpp"

#include <cmath>
#include <set>

#include "runtime/block_sum.hpp"

namespace kccd::detail {
namespace {

bool has_event_in(DoseSeries::Use use, const std::vector<DoseSeries::Use>& uses,
                  const Features& features, const Case& person) {
  bool found = false;
  features.for_each_window(person.exposures, [&](std::size_t term, Day first, Day last) {
    found |= uses[term] == use && Extent{first, last}.has(person.events.first->start);
  });
  return found;
}

}  // namespace

DoseSeries::DoseSeries(const CaseSeries& series, const std::vector<Use>& uses) {
  Timeline timeline;
  std::vector<Record> periods;
  std::vector<Record> doses;
  std::vector<bool> met(uses.size());
  const auto range = [](const std::vector<Record>& records) {
    return RecordRange{records.data(), records.data() + records.size()};
  };
  for (const Case& person : series.cases()) {
    if (has_event_in(kAllEvents, uses, series.features(), person)) continue;
    first_series_.push_back(series_.size());
    // The first series starts before all doses.
    std::set<Day> starts = {std::numeric_limits<Day>::min()};
    for (const Record& dose : person.exposures)
      if (dose.start <= person.events.first->start) starts.insert(dose.start);
    for (const Day start : starts) {
      periods.clear();
      for (const Record& period : person.periods)
        if (period.end >= start) periods.emplace_back(period).start = std::max(period.start, start);
      doses.clear();
      std::copy_if(person.exposures.begin(), person.exposures.end(), std::back_inserter(doses),
                   [start](const Record& dose) { return dose.start <= start; });
      series.features().lay({person.person, range(periods), range(doses), person.events}, timeline);
      add_series(series.features(), uses, timeline, met);
    }
  }
  first_series_.push_back(series_.size());
  series_.push_back({eras_.size(), 0});
  eras_.push_back({0, entries_.size()});

  std::vector<std::uint32_t> column_of(uses.size());
  for (std::uint32_t term = 0; term < uses.size(); ++term) {
    column_of[term] = static_cast<std::uint32_t>(estimated_.size());
    if ((uses[term] == kEstimated || uses[term] == kNoEvents) && !met[term]) lost_.push_back(term);
    if (uses[term] == kEstimated && met[term]) estimated_.push_back(term);
  }
  for (Entry& entry : entries_) entry.column = column_of[entry.column];
}

void DoseSeries::add_series(const Features& features, const std::vector<Use>& uses,
                            Timeline& timeline, std::vector<bool>& met) {
  timeline.cut();
  Series& added = series_.emplace_back(Series{eras_.size(), 0});
  for (const Timeline::Part& part : timeline.parts()) {
    const std::size_t first = entries_.size();
    bool vanishes = false;
    for (const std::uint64_t feature : timeline.pattern(part))
      features.for_each_value(feature, [&](std::uint32_t term, double value) {
        met[term] = true;
        vanishes |= uses[term] == kNoEvents;
        if (uses[term] == kEstimated) entries_.push_back({term, value});
      });
    if (part.era.events > 0) added.event_era = eras_.size();
    vanishes&& part.era.events == 0 ? entries_.resize(first)
                                    : eras_.push_back({static_cast<double>(part.era.days), first});
  }
}

/// A series has the score v r, where r is x at the event less its mean, and v = exp(-z'beta) with z
/// what the later doses add to x at the event. Its derivative is -v (the covariance of x + r z').
void DoseSeries::add_case(std::size_t person, const std::vector<double>& effects,
                          double* sums) const {
  const std::size_t size = effects.size();
  double* const fall = sums + size;
  double* const spread = fall + size * size;
  const auto predictor = [&](std::size_t era) {
    double sum = 0;
    for (const Entry& entry : entries(era)) sum += entry.value * effects[entry.column];
    return sum;
  };
  // The last series has all doses up to the event.
  const std::size_t real_event = series_[first_series_[person + 1] - 1].event_era;
  std::vector<double> score(size);
  std::vector<double> mean;
  std::vector<double> residual;
  std::vector<double> rates;
  for (std::size_t s = first_series_[person]; s < first_series_[person + 1]; ++s) {
    const std::size_t first = series_[s].first_era;
    const std::size_t event = series_[s].event_era;
    const double at_event = predictor(event);
    const double weight = std::exp(at_event - predictor(real_event));
    rates.clear();
    double total = 0;
    for (std::size_t era = first; era < series_[s + 1].first_era; ++era)
      total += rates.emplace_back(eras_[era].days * std::exp(predictor(era) - at_event));
    mean.assign(size, 0);
    for (std::size_t k = 0; k < rates.size(); ++k)
      for (const Entry& a : entries(first + k)) {
        const double share = rates[k] / total * a.value;
        mean[a.column] += share;
        for (const Entry& b : entries(first + k))
          fall[a.column * size + b.column] += weight * share * b.value;
      }
    residual.assign(size, 0);
    for (const Entry& entry : entries(event)) residual[entry.column] = entry.value;
    for (std::size_t a = 0; a < size; ++a) {
      if (mean[a] == 0) continue;
      const double own = weight * (residual[a] - mean[a]);
      double* const row = fall + a * size;
      score[a] += own;
      for (std::size_t b = 0; b < size; ++b) row[b] -= weight * mean[a] * mean[b];
      for (const Entry& entry : entries(real_event)) row[entry.column] += own * entry.value;
      for (const Entry& entry : entries(event)) row[entry.column] -= own * entry.value;
    }
  }
  for (std::size_t a = 0; a < size; ++a) {
    sums[a] += score[a];
    for (std::size_t b = 0; b < size && score[a] != 0; ++b)
      spread[a * size + b] += score[a] * score[b];
  }
}

DoseSeries::Sums DoseSeries::sums(const std::vector<double>& effects, int threads) const {
  const auto size = static_cast<std::ptrdiff_t>(effects.size());
  const std::size_t cases = first_series_.size() - 1;
  const std::size_t count = effects.size() * (1 + 2 * effects.size());
  BlockSum<double> sum(cases, blocks_within_budget(entries_.size(), count, cases), count);
  const std::vector<double> all = sum(
      "kccd::dose_series", threads, [&](std::size_t first, std::size_t last, int, double* partial) {
        for (std::size_t person = first; person < last; ++person)
          add_case(person, effects, partial);
      });
  const auto fall = all.begin() + size;
  const auto spread = fall + size * size;
  return {{all.begin(), fall}, {fall, spread}, {spread, all.end()}};
}

}  // namespace kccd::detail
