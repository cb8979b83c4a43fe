#pragma once

#include "records/sources.hpp"

namespace kccd::detail {

/// Cuts the cases' periods to their lives. Days outside would count as free of events and drugs,
/// and so raise every rate ratio. Refuses records in which many events lie outside.
void bound_by_lifespan(Records& records, const Intake& intake);

}  // namespace kccd::detail
