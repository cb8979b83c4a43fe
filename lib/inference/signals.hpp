#pragma once

#include <vector>

#include "kccd/result.hpp"

namespace kccd::detail {

/// Sets Posterior::fdr in those of `marginals` that belong to a drug among `rows`.
void rate_discoveries(const std::vector<Estimate>& rows,
                      const std::vector<std::shared_ptr<Posterior>>& marginals);

}  // namespace kccd::detail
