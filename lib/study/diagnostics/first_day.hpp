#pragma once

#include "study/diagnostics/probes.hpp"

namespace kccd::detail {

/// By drug: the rate on the first days of courses, against the same case's other days in the
/// windows that hold those. It is absent where no event can tell.
std::vector<std::optional<Probe>> probe_first_days(const Examination& examination);

}  // namespace kccd::detail
