#pragma once

#include "data/era_table.hpp"

namespace kccd::detail {

/// Fills in the events of a chunk's subjects.
void count_events(const Chunk& chunk, std::vector<double>& events);

/// Fills in a table's events, counts and column facts from its chunks, over all ranks, and
/// turns the indicators of real columns into values.
void summarize(EraTable& table, int threads);

}  // namespace kccd::detail
