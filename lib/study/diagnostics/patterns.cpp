#include "study/diagnostics/patterns.hpp"

#include <cmath>

#include "numerics/normal.hpp"
#include "records/read/births.hpp"
#include "runtime/block_sum.hpp"
#include "study/diagnostics/fitted_rate.hpp"

namespace kccd::detail {
namespace {

/// The sums are those of the cases' excess and of its square, and then three for each month of age.
enum Sum : std::size_t { kExcess, kSquares, kAges };
enum OfAge : std::size_t { kObserved, kPartial, kStep, kOfAge };

/// Given one of a case's n events, the others fall as the rate says.
double excess_of_close_events(const Case& person, const FittedRate& rate, Day reach) {
  const auto others = static_cast<double>(person.events.size() - 1);
  const Record* from = person.events.first;
  const Record* to = from;
  double excess = 0;
  for (const Record& event : person.events) {
    while (from->start < event.start - reach) ++from;
    while (to != person.events.last && to->start <= event.start + reach) ++to;
    const double near = rate.until(event.start + reach) - rate.until(event.start - reach - 1);
    excess += static_cast<double>(to - from - 1) - others * near / rate.total();
  }
  return excess;
}

/// A stretch steps the daily expectation up in one month and down in another, whatever lies
/// between.
void add_ages(const Case& person, const FittedRate& rate, Day origin, double* sums) {
  const auto of_day = [&](Day day) { return sums + kOfAge * ((day - origin) / kMonthDays); };
  const auto step = [&](Day day, double by) {
    of_day(day)[kStep] += by;
    of_day(day)[kPartial] -= by * ((day - origin) % kMonthDays);
  };
  for (const Record& event : person.events) of_day(event.start)[kObserved] += 1;
  const double scale = static_cast<double>(person.events.size()) / rate.total();
  for (const FittedRate::Stretch& stretch : rate.stretches()) {
    step(stretch.first, scale * stretch.rate);
    step(stretch.last + 1, -scale * stretch.rate);
  }
}

std::vector<Month> gather_ages(const std::vector<double>& sums, Day youngest) {
  // Steps that cancel leave a trace of rounding.
  constexpr double kLeastExpected = 1e-9;
  std::vector<Month> ages;
  double daily = 0;
  for (std::size_t k = kAges; k < sums.size(); k += kOfAge, youngest += kMonthDays) {
    daily += sums[k + kStep];
    if (const double expected = daily * kMonthDays + sums[k + kPartial]; expected > kLeastExpected)
      ages.push_back({youngest, youngest + kMonthDays - 1,
                      static_cast<std::size_t>(sums[k + kObserved]), expected});
  }
  return ages;
}

}  // namespace

Patterns find_patterns(const Examination& examination) {
  const CaseSeries& series = examination.series;
  const Records& records = series.records();
  const bool knows_ages = has_ages(records, series.features().design());
  const auto has_age = [&](const Case& person) {
    return knows_ages && records.births[person.person] != Records::kUnknown;
  };
  Extent ages;
  double events = 0;
  for (const Case& person : series.cases()) {
    events += static_cast<double>(person.events.size());
    if (!has_age(person)) continue;
    const Day birth = records.births[person.person];
    ages.cover({person.periods.first->start - birth, person.periods.last[-1].end + 1 - birth});
  }
  const std::size_t months = ages.empty() ? 0 : (ages.last - ages.first) / kMonthDays + 1;

  std::vector<bool> studied(records.drugs.size());
  for (const std::uint32_t drug : examination.focus) studied[drug] = true;
  const FittedModel model(
      series, effects_of(series.features(), examination.fit, [](const Term&) { return true; }),
      examination.threads);
  const Reporter reporter(examination.progress);
  const auto add = [&](std::size_t first, std::size_t last, int worker, double* sums) {
    if (worker == 0) reporter.poll();
    Timeline timeline;
    FittedRate rate(model);
    std::vector<Record> courses;
    for (std::size_t i = first; i < last; ++i) {
      Case person = series.cases()[i];
      if (!has_age(person) && person.events.size() == 1) continue;
      courses.clear();
      if (!examination.focus.empty())
        std::copy_if(person.exposures.begin(), person.exposures.end(), std::back_inserter(courses),
                     [&](const Record& course) { return studied[course.drug]; });
      person.exposures = {courses.data(), courses.data() + courses.size()};
      series.features().lay_indicators(person, timeline);
      rate.follow(i, timeline);
      const double excess = excess_of_close_events(person, rate, examination.options.probe_days);
      sums[kExcess] += excess;
      sums[kSquares] += excess * excess;
      if (has_age(person))
        add_ages(person, rate, records.births[person.person] + ages.first, sums + kAges);
    }
  };
  const std::size_t size = kAges + kOfAge * months;
  const std::size_t cases = series.cases().size();
  const std::vector<double> sums =
      BlockSum<double>(cases, blocks_within_budget(16 * cases, size, series.pieces()), size)(
          "kccd::patterns", examination.threads, add);

  const double inflation = 1 + sums[kExcess] / events;
  const double half = kZ95 * std::sqrt(sums[kSquares]) / events;
  return {gather_ages(sums, ages.first),
          std::max(inflation, 0.0),
          {std::max(inflation - half, 0.0), inflation + half}};
}

}  // namespace kccd::detail
