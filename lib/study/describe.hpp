#pragma once

// What the report shows beside the estimates.

#include <algorithm>
#include <cmath>

#include "records/eras/case_series.hpp"
#include "study/findings.hpp"

namespace kccd::detail {

/// Sets the tallies and spreads.
void describe_cases(const CaseSeries& series, const EraOptions& design, Findings& findings);

/// For the drugs under study, or else the first suspects. Bins expect `min_count` events if they
/// can.
void time_events(const CaseSeries& series, int min_count, int threads, Findings& findings);

/// With a `min_count`, they end at round times, at least so many events short of the first and
/// last.
void trace_curves(const CaseSeries& series, const EraOptions& design, int min_count,
                  Findings& findings);

/// Warns of windows that miss most days after exposure, or that hold all events.
void doubt_windows(const CaseSeries& series, Findings& findings);

/// The value that a `share` of them do not exceed. It reorders them, and there must be one.
inline Day order_statistic(std::vector<Day>& values, double share) {
  const auto place = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

}  // namespace kccd::detail
