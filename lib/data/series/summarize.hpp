#pragma once

#include "data/series/era_table.hpp"

namespace kccd::detail {

/// From a column's number of ones and, of its other values: their number, the sum of their binary
/// exponents, and their largest size.
ColumnFacts column_facts(double indicators, double values, double exponents, double largest);

/// Fills in the events of a chunk's subjects.
void count_events(const Chunk& chunk, std::vector<double>& events);

/// Fills in a table's events, counts and column facts from its chunks, over all ranks, and
/// turns the indicators of real columns into values.
void summarize(EraTable& table, int threads);

}  // namespace kccd::detail
