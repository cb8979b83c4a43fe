#pragma once

#include <vector>

#include "kccd/result.hpp"

namespace kccd::detail {

/// Whether estimate j would speak of harm if it were high. An intercept does not.
bool can_be_signal(const Result& result, std::size_t j);

/// Sets Posterior::fdr in those of `marginals` that belong to such an estimate.
void rate_discoveries(const Result& result,
                      const std::vector<std::shared_ptr<Posterior>>& marginals);

}  // namespace kccd::detail
