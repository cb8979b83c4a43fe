#pragma once

#include <cstdint>
#include <vector>

#include "data/series/era_table.hpp"
#include "likelihood/copies.hpp"

namespace kccd::detail {

/// Each subject's number of events, times its weight.
std::vector<double> weighted_events(const SeriesTable& table, const Weights& weights);

/// y'X over all ranks: the part of the gradient that does not depend on beta.
std::vector<double> observed_counts(const SeriesTable& table, const Weights& weights, int threads);
/// The same for each of up to 16 samples.
std::vector<std::vector<double>> observed_counts(const SeriesTable& table, const Weights& weights,
                                                 const std::vector<Sample>& samples, int threads);

}  // namespace kccd::detail
