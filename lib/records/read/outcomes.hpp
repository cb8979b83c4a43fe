#pragma once

#include <functional>

#include "records/sources.hpp"

namespace kccd::detail {

/// Sets `records.outcomes`, as the options and the scope ask. kinds_of(name) gives the further
/// codes that count as an outcome.
void define_outcomes(
    Records& records, const Intake& intake,
    const std::function<std::vector<std::string>(const std::string&)>& kinds_of = {});

}  // namespace kccd::detail
