#include "study/diagnostics/months.hpp"

namespace kccd::detail {

Months::Months(const CaseSeries& series)
    : mean_length_(series.records().dated ? 365.2425 / 12 : kMonthDays) {
  const bool dated = series.records().dated;
  Extent days;
  for (const Case& person : series.cases())
    days.cover({person.periods.first->start, person.periods.last[-1].end + 1});
  starts_.push_back(dated ? start_of_month(days.first)
                          : days.first - (days.first % kMonthDays + kMonthDays) % kMonthDays);
  while (starts_.back() <= days.last)
    starts_.push_back(dated ? start_of_month(starts_.back(), 1) : starts_.back() + kMonthDays);
}

std::vector<double> Months::gather(const double* sums) const {
  std::vector<double> totals(size());
  double daily = 0;
  for (std::size_t month = 0; month < size(); ++month) {
    daily += sums[2 * month];
    totals[month] = daily * length(month) + sums[2 * month + 1];
  }
  return totals;
}

}  // namespace kccd::detail
