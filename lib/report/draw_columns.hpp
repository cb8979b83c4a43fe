#pragma once

#include <string>
#include <vector>

#include "kccd/result.hpp"

namespace kccd::detail {

/// A column for each of `names`. Those that were not sampled are null.
struct DrawColumns {
  std::vector<std::string> names;
  std::vector<const std::vector<double>*> draws;
};

/// Both are empty where no draws were saved. The second has group effects and variances.
DrawColumns covariate_draws(const Result& result);
DrawColumns prior_draws(const Result& result);

}  // namespace kccd::detail
