#pragma once

#include "records/eras/case_series.hpp"

namespace kccd::detail {

/// The months that the cases' days span: those of the calendar or, without dates, 30 days each.
/// A sum over any days in a row is then the difference of two sums from the start.
class Months {
 public:
  /// The moment at which a day begins.
  struct Moment {
    std::uint32_t month = 0;
    std::uint32_t days = 0;
  };

  explicit Months(const CaseSeries& series);

  std::size_t size() const { return starts_.size() - 1; }
  Day first(std::size_t month) const { return starts_[month]; }
  Day length(std::size_t month) const { return starts_[month + 1] - starts_[month]; }
  /// Up to the day after the last one under study.
  Moment moment(Day day) const {
    auto month = static_cast<std::size_t>((day - starts_[0]) / mean_length_);
    month = std::min(month, size() - 1);
    while (starts_[month] > day) --month;
    while (starts_[month + 1] <= day) ++month;
    return {static_cast<std::uint32_t>(month), static_cast<std::uint32_t>(day - starts_[month])};
  }

  /// Adds `weight` for each day from one moment to another to `sums`, which has two for each month.
  static void spread(Moment from, Moment to, double weight, double* sums) {
    sums[2 * from.month] += weight;
    sums[2 * from.month + 1] -= weight * from.days;
    sums[2 * to.month] -= weight;
    sums[2 * to.month + 1] += weight * to.days;
  }
  /// What each month has got so.
  std::vector<double> gather(const double* sums) const;

 private:
  double mean_length_;
  std::vector<Day> starts_;
};

}  // namespace kccd::detail
