#pragma once

#include "data/series/era_table.hpp"

namespace kccd::detail {

/// Refuses, or with `as_written` warns of, what only the whole of a file can show, such as one
/// covariate under two names. All ranks call this together, and get the same.
void add_input_warnings(const std::string& file, bool as_written, EraTable& table);
/// For any model: only what names and sizes show.
void add_input_warnings(const std::string& file, bool as_written, Store& table);

}  // namespace kccd::detail
