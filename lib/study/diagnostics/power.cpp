#include "study/diagnostics/power.hpp"

#include "numerics/normal.hpp"
#include "runtime/block_sum.hpp"

namespace kccd::detail {

Day days_within(std::vector<Extent>& windows, const Case& person) {
  if (windows.size() > 1)
    std::sort(windows.begin(), windows.end(),
              [](const Extent& a, const Extent& b) { return a.first < b.first; });
  Day days = 0;
  Day counted_until = std::numeric_limits<Day>::min();
  for (const Extent& window : windows) {
    const Day first = std::max(window.first, counted_until + 1);
    for (const Record& period : person.periods)
      days += std::max(0, std::min(window.last, period.end) - std::max(first, period.start) + 1);
    if (first <= window.last) counted_until = window.last;
  }
  return days;
}

std::vector<TimeAtRisk> count_time_at_risk(const CaseSeries& series, int threads) {
  constexpr std::size_t kSums = 4;
  const std::vector<Case>& cases = series.cases();
  const std::vector<Term>& terms = series.features().terms();
  const std::size_t drugs = series.records().drugs.size();
  const auto add = [&](std::size_t first_case, std::size_t last_case, int, double* sums) {
    std::vector<Extent> windows;
    for (std::size_t i = first_case; i < last_case; ++i) {
      const Case& person = cases[i];
      const Day days = days_under_study(person);
      for (RecordRange rest = person.exposures; rest.size() > 0;) {
        const RecordRange courses = rest.take_drug();
        windows.clear();
        series.features().for_each_window(courses, [&](std::size_t term, Day first, Day last) {
          if (!terms[term].window->precedes_exposure() && !terms[term].unasked)
            windows.push_back({first, last});
        });
        double* own = sums + kSums * courses.first->drug;
        own[3] += 1;
        if (const Day exposed = days_within(windows, person); exposed > 0 && exposed < days)
          own[0] += static_cast<double>(person.events.size()), own[1] += exposed, own[2] += days;
      }
    }
  };
  const std::size_t blocks = blocks_within_budget(kSums * series.records().exposures.size(),
                                                  kSums * drugs, series.pieces());
  const std::vector<double> sums =
      BlockSum<double>(cases.size(), blocks, kSums * drugs)("kccd::time_at_risk", threads, add);
  std::vector<TimeAtRisk> all;
  for (std::size_t k = 0; k < sums.size(); k += kSums)
    all.push_back({sums[k], sums[k + 1], sums[k + 2], sums[k + 3]});
  return all;
}

Power::Power(const DiagnosticOptions& options)
    : binomial_(options.binomial_mdrr),
      critical_z_(-normal_quantile(options.alpha / 2)),
      wanted_z_(normal_quantile(options.power)) {}

double Power::least_detectable(const TimeAtRisk& time) const {
  if (time.events == 0) return HUGE_VAL;
  const double share = time.exposed_days / time.days;
  // The normal quantile of the power at a log rate ratio, less the one that is wanted.
  const auto surplus = [&](double effect) {
    const double growth = share * std::expm1(effect);
    const double raised = (share + growth) / (1 + growth);
    if (binomial_)
      return 2 * std::sqrt(time.events) *
                 (std::asin(std::sqrt(raised)) - std::asin(std::sqrt(share))) -
             critical_z_ - wanted_z_;
    const double deviance = 2 * (raised * effect - std::log1p(growth));
    return (std::sqrt(time.events * deviance) - critical_z_) /
               std::sqrt(effect * effect * raised * (1 - raised) / deviance) -
           wanted_z_;
  };
  return std::exp(find_root(surplus, 1e-5, 10));
}

}  // namespace kccd::detail
