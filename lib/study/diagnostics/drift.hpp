#pragma once

#include "study/diagnostics/diagnostics.hpp"
#include "study/diagnostics/months.hpp"

namespace kccd::detail {

/// Each month's rate, by quadratic splines of five knots for the season and for calendar time, as
/// OHDSI has them. They are fitted beside the probes and the windows of the drugs under study.
/// `events` are those of all cases in each month.
std::vector<double> fit_drift(const Examination& examination, const Months& months,
                              const std::vector<double>& events);

/// Sums of rates that are level within months.
class MonthlyRates {
 public:
  /// The rates must outlive it.
  MonthlyRates(const Months& months, const std::vector<double>& rates) : rates_(rates) {
    before_.push_back(0);
    for (std::size_t month = 0; month < months.size(); ++month)
      before_.push_back(before_.back() + rates[month] * months.length(month));
  }

  double between(Months::Moment from, Months::Moment to) const {
    return before_[to.month] - before_[from.month] + rates_[to.month] * to.days -
           rates_[from.month] * from.days;
  }

 private:
  const std::vector<double>& rates_;
  std::vector<double> before_;
};

}  // namespace kccd::detail
