#pragma once

// What may leave a site under --min-count. Every output is made from what release() returns, and
// that starts empty: a member that no line of the release copies is withheld. So a new result, or a
// new column, comes out only once someone has shown that it gives no small count back.

#include <set>

#include "study/disclosure/small_cells.hpp"
#include "study/findings.hpp"
#include "study/plan.hpp"

namespace kccd::detail {

/// Takes the findings of all outcomes, since one's totals may give away another's counts. `reading`
/// has the warnings that they share. The words of the answers are still to be made.
std::vector<Findings> release(const std::vector<Findings>& all, const Plan& plan,
                              const EraSummary& reading);

// The parts of release(), for one outcome that has enough cases.

/// Whether the events less the cases would give back how many had a second event.
bool hides_events(const SmallCells& cells, const Findings& found);
/// The rows whose events, taken from all events or from another row's, leave a small count.
std::set<std::string> telling_rows(const SmallCells& cells, const Findings& found);
/// The fit, and the effects of each level.
void release_estimates(const SmallCells& cells, const std::string& by, const Findings& all,
                       OutcomeResult& out);
/// What describes the cases, and the checks. `out` has its estimates and its drugs.
void release_descriptions(const SmallCells& cells, const Findings& found, Findings& out);

}  // namespace kccd::detail
