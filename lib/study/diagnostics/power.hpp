#pragma once

// The minimum detectable relative risk, by Musonda et al. (2006).

#include "kccd/study.hpp"
#include "records/eras/case_series.hpp"

namespace kccd::detail {

/// How many of the case's days lie in any of the windows, which it sorts.
Day days_within(std::vector<Extent>& windows, const Case& person);

/// Of the cases who have days both in a drug's windows and outside. Windows before exposure do not
/// count.
struct TimeAtRisk {
  double events = 0;
  double exposed_days = 0;
  double days = 0;
  /// All cases who have a course of the drug.
  double takers = 0;
};

/// For each drug.
std::vector<TimeAtRisk> count_time_at_risk(const CaseSeries& series, int threads);

class Power {
 public:
  explicit Power(const DiagnosticOptions& options);

  /// A rate ratio. Where there is none below e^10, it is that; and infinite without any case.
  double least_detectable(const TimeAtRisk& time) const;

 private:
  bool binomial_;
  double critical_z_;
  double wanted_z_;
};

}  // namespace kccd::detail
