#pragma once

#include <functional>
#include <optional>

#include "kccd/options.hpp"

namespace kccd::detail {

struct BestVariance {
  double variance = 0;
  /// -1 or 1 if no smaller or no larger variance was tried, and otherwise 0.
  int edge = 0;
};

/// The powers of ten that a search tries whatever their scores.
struct Decades {
  int low = -3;
  int high = 0;
};

/// Maximizes score(variance) on a grid, from its low end up. Without one, steps by factors of ten
/// until the maximum is bracketed, then refines it with parabolas in the logarithm.
BestVariance search_variance(const std::optional<Grid>& grid, Decades decades,
                             const std::function<double(double)>& score);

/// About how often that calls `score`.
int expected_scores(const std::optional<Grid>& grid, Decades decades);

}  // namespace kccd::detail
