#pragma once

#include "records/sources.hpp"

namespace kccd::detail {

/// The day that an option names, if it names any, which must be of the records' kind.
std::optional<Day> given_day(const char* option, const std::string& written, bool dated);

/// Keeps periods within the time that the data cover: as the options say, or else, for ends that
/// are missing or placeholders, as the records show. Days without data would count as days without
/// events.
void bound_observation(Records& records, const Intake& intake);

}  // namespace kccd::detail
