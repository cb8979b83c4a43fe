#pragma once

#include "records/sources.hpp"

namespace kccd::detail {

/// The pool that has this drug, or else the drug itself.
std::string_view pooled_name(const EraOptions& options, std::string_view drug);

/// Turns each exposure to a member of a pool into one to the pool.
void pool_drugs(Records& records, const Intake& intake);

}  // namespace kccd::detail
