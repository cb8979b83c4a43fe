#include "study/diagnostics/stability.hpp"

#include "numerics/normal.hpp"
#include "runtime/block_sum.hpp"
#include "study/diagnostics/drift.hpp"
#include "study/diagnostics/fitted_rate.hpp"

namespace kccd::detail {
namespace {

/// Each month's sum of weight(case) over the cases' days in it.
template <class Weight>
std::vector<double> spread_evenly(const CaseSeries& series, const Months& months,
                                  const Weight& weight) {
  std::vector<double> sums(2 * months.size());
  for (const Case& person : series.cases()) {
    const double daily = weight(person);
    for (const Record& period : person.periods)
      Months::spread(months.moment(period.start), months.moment(period.end + 1), daily,
                     sums.data());
  }
  return months.gather(sums.data());
}

std::vector<double> expect_by_rates(const CaseSeries& series, const Months& months,
                                    const std::vector<double>& rates) {
  const MonthlyRates by_month(months, rates);
  std::vector<double> expected = spread_evenly(series, months, [&](const Case& person) {
    double total = 0;
    for (const Record& period : person.periods)
      total += by_month.between(months.moment(period.start), months.moment(period.end + 1));
    return static_cast<double>(person.events.size()) / total;
  });
  for (std::size_t month = 0; month < months.size(); ++month) expected[month] *= rates[month];
  return expected;
}

std::vector<double> expect_by_adjustments(const Examination& examination, const Months& months) {
  const CaseSeries& series = examination.series;
  const FittedModel model(series,
                          effects_of(series.features(), examination.fit,
                                     [](const Term& term) { return term.role != Term::kWindow; }),
                          examination.threads);
  const Reporter reporter(examination.progress);
  const auto add = [&](std::size_t first, std::size_t last, int worker, double* sums) {
    if (worker == 0) reporter.poll();
    Timeline timeline;
    FittedRate rate(model);
    for (std::size_t i = first; i < last; ++i) {
      Case person = series.cases()[i];
      person.exposures = {};
      series.features().lay_indicators(person, timeline);
      rate.follow(i, timeline);
      const double scale = static_cast<double>(person.events.size()) / rate.total();
      for (const FittedRate::Stretch& stretch : rate.stretches())
        Months::spread(months.moment(stretch.first), months.moment(stretch.last + 1),
                       scale * stretch.rate, sums);
    }
  };
  const std::size_t size = 2 * months.size();
  const std::size_t cases = series.cases().size();
  BlockSum<double> sum(cases, blocks_within_budget(cases * size, size, series.pieces()), size);
  return months.gather(sum("kccd::months", examination.threads, add).data());
}

}  // namespace

std::vector<Month> count_months(const Examination& examination) {
  const CaseSeries& series = examination.series;
  const Months months(series);
  std::vector<double> observed(months.size());
  for (const Case& person : series.cases())
    for (const Record& event : person.events) ++observed[months.moment(event.start).month];
  const std::vector<double> days = spread_evenly(series, months, [](const Case&) { return 1.0; });
  const std::vector<double> even =
      expect_by_rates(series, months, std::vector<double>(months.size(), 1));
  const std::vector<double> adjusted =
      series.features().adjusts()
          ? expect_by_adjustments(examination, months)
          : expect_by_rates(series, months, fit_drift(examination, months, observed));

  // Sums that cancel leave a trace of rounding, which may be negative.
  constexpr double kLeastExpected = 1e-12;
  std::vector<Month> all;
  for (std::size_t m = 0; m < months.size(); ++m)
    if (days[m] > 0)
      all.push_back({months.first(m), months.first(m + 1) - 1,
                     static_cast<std::size_t>(observed[m]), std::max(even[m], kLeastExpected),
                     std::max(adjusted[m], kLeastExpected), days[m] / months.length(m)});
  return all;
}

Stability test_stability(const std::vector<Month>& months, double Month::*expected,
                         double allowed) {
  // Without the terms that the ratio does not change.
  const auto likelihood = [&](double log_ratio) {
    const double ratio = std::exp(log_ratio);
    double sum = 0;
    for (const Month& month : months) {
      const double rise = static_cast<double>(month.observed) * log_ratio;
      sum += log_sum(rise - month.*expected * ratio, -rise - month.*expected / ratio);
    }
    return sum;
  };
  const double best = find_peak(likelihood, 0, std::log(kMostDrift));
  const double gain = likelihood(best) - likelihood(std::log(allowed));
  return {std::exp(best), best > std::log(allowed) && gain > 0 ? std::erfc(std::sqrt(gain)) : 1};
}

}  // namespace kccd::detail
