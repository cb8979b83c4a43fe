#pragma once

// Rate ratios of days on which no drug can act: those before a course, and the last of a period.

#include "study/diagnostics/diagnostics.hpp"

namespace kccd::detail {

/// A log rate ratio, and the 95% limits of its likelihood.
struct Probe {
  double estimate = 0;
  Interval limits;
};

/// Each is absent where the records cannot tell.
struct Probes {
  std::optional<Probe> end_of_observation;
  /// By drug.
  std::vector<std::optional<Probe>> pre_exposure;
};

/// The study's model with both kinds of probe, as indicators that follow its terms: first that of
/// the ends, then one for each drug under study, in place of that drug's own windows before
/// exposure.
Amendment with_probes(const Examination& examination);

/// The fit of that model, in which the probes and the drugs under study have no prior. With such
/// drugs, the probes' limits are from their profiles.
Result fit_with_probes(const Examination& examination, const Amendment& probed);
std::optional<Probe> probe_in(const Result& fit, const std::string& indicator);

/// For the drugs under study, from that fit and its profiles.
Probes fit_probes(const Examination& examination);

/// For all drugs: each one's probe is estimated alone, with all else held as a fit has it.
Probes screen_probes(const Examination& examination);

inline void lay_ends(const Case& person, int days, std::size_t indicator, Timeline& timeline) {
  for (const Record& period : person.periods)
    timeline.add(Features::indicator(indicator), std::max(period.start, period.end - days + 1),
                 period.end);
}

}  // namespace kccd::detail
