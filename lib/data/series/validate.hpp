#pragma once

// What the engines count on, for a table that was not built here but read as it is.

#include "data/series/era_table.hpp"

namespace kccd::detail {

/// Of what describes all subjects.
bool has_sound_facts(const EraTable& table);

/// Whether the sizes of a chunk's arrays agree, and each of their numbers is within its range.
bool is_sound(const Chunk& chunk, std::size_t covariates);

}  // namespace kccd::detail
