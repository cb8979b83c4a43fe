#pragma once

// The prior with a point mass at no effect. Its other parts are half-normals of either sign, and
// their weights have a Dirichlet prior. An effect is a log rate ratio: for a real column, that of
// one standard deviation.

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace kccd::detail::mixture {

constexpr std::array<double, 3> kSpreads = {0.25, 0.6, 1.5};
/// The point mass comes first, and then a positive and a negative part for each spread.
constexpr std::size_t kParts = 1 + 2 * kSpreads.size();

constexpr double spread_of(std::size_t part) { return kSpreads[(part - 1) / 2]; }
constexpr double sign_of(std::size_t part) { return part % 2 == 1 ? 1 : -1; }

/// A mixture has no useful mode. Fits that need one take a Laplace prior of this variance.
constexpr double kStandInVariance = 0.1;

/// A covariate's prior. Those that could be signals share one set of weights, and the others, such
/// as days before exposure, another. An adjustment has a Normal prior of the widest spread.
enum class Role : std::uint8_t { signal, other, adjustment, flat, fixed };
constexpr std::size_t kWeightSets = 2;

/// Of the Dirichlet prior. Where a covariate could be no signal, only a large effect matters.
constexpr double concentration_of(std::size_t weight_set, std::size_t part) {
  return part == 0 ? 5 : weight_set == 0 || spread_of(part) == kSpreads.back() ? 0.25 : 0;
}

struct Covariates {
  std::vector<Role> roles;
  /// The effect of a coefficient of 1.
  std::vector<double> units;

  bool is_mixed(std::size_t j) const { return roles[j] <= Role::other; }
  std::size_t weight_set(std::size_t j) const { return static_cast<std::size_t>(roles[j]); }
};

}  // namespace kccd::detail::mixture
