#pragma once

#include "study/diagnostics/probes.hpp"

namespace kccd::detail {

/// The median log rate ratio of a screen's drugs, among those whose limits are narrow. Most drugs
/// have no effect, so it is far from zero only where something goes with taking any of them.
/// Nothing if there are too few.
std::optional<Probe> find_lean(const Examination& examination);

}  // namespace kccd::detail
