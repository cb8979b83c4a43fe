#pragma once

// An id that is typed in another letter case in one table is nearly always the same person's.

#include <map>

#include "records/records.hpp"

namespace kccd::detail {

/// From an id as one table has it to the id that has periods.
using IdAliases = std::map<std::string, std::string, std::less<>>;

/// For the ids of events and of `strangers` that have no periods. There are none if two observed
/// people differ in letter case alone, since case then has a meaning.
IdAliases find_id_aliases(const Records& records, const std::vector<const NameTable*>& strangers);

}  // namespace kccd::detail
