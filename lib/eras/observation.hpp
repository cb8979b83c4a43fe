#pragma once

#include "eras/sources.hpp"

namespace kccd::detail {

/// Keeps periods within the time that the data cover: as the options say, or else, for ends that
/// are missing or placeholders, as the records show. Days without data would count as days without
/// events.
void bound_observation(Records& records, const Intake& intake);

}  // namespace kccd::detail
