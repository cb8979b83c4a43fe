#pragma once

#include <vector>

#include "kccd/result.hpp"

namespace kccd::detail {

/// Sets Posterior::fdr for each drug that has a posterior.
void rate_discoveries(std::vector<Estimate>& rows);

}  // namespace kccd::detail
