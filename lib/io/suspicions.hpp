#pragma once

#include "data/era_table.hpp"

namespace kccd::detail {

/// Adds warnings for what only the whole of a file can show, such as one covariate under two names.
/// All ranks call this together, and get the same.
void note_suspicions(const std::string& file, EraTable& table);
/// For any model: only what names and sizes show.
void note_suspicions(const std::string& file, Store& table);

}  // namespace kccd::detail
