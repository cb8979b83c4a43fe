#pragma once

#include <vector>

#include "kccd/result.hpp"

namespace kccd::detail {

/// Whether estimate j would speak of harm if it were high. An intercept does not.
bool can_be_signal(const Result& result, std::size_t j);

/// For each of these probabilities of harm, the false discovery rate of the list that ends with it.
std::vector<double> discovery_rates(const std::vector<double>& harms);

}  // namespace kccd::detail
