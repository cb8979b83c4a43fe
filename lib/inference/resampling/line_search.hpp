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

/// How many powers of ten further a search goes on each side, while the score rises.
constexpr int kFurtherDecades = 4;

/// The powers of ten that a search tries whatever their scores.
struct Decades {
  int low = -3;
  int high = 0;
  /// Where it stops even if the score still rises. By default that is well above `high`.
  std::optional<int> highest = {};
  /// The steps to a decade above `high`.
  int strides = 1;
};

/// Scores several variances, which takes less time than one after another.
using VarianceScores = std::function<std::vector<double>(const std::vector<double>&)>;

/// Maximizes the score on a grid. Without one, steps by factors of ten
/// until the maximum is bracketed, then refines it with parabolas in the logarithm.
BestVariance search_variance(const std::optional<Grid>& grid, Decades decades,
                             const VarianceScores& scores);

/// About how many variances that scores.
int expected_scores(const std::optional<Grid>& grid, Decades decades);

}  // namespace kccd::detail
