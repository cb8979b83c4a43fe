#pragma once

#include <cmath>
#include <numeric>
#include <vector>

namespace kccd::detail {

/// The sine of an angle below which two directions count as one. Data are written to about this
/// many digits, and it leaves seven for rounding error.
constexpr double kSameDirection = 1e-9;

inline double inner(const std::vector<double>& a, const std::vector<double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}
inline double length_of(const std::vector<double>& a) { return std::sqrt(inner(a, a)); }

/// The point nearest to `target` with a'd <= 0 for all `rows`, which have length 1, or nothing if
/// that is zero. It is what non-negative least squares leaves of the target (Lawson and Hanson).
std::vector<double> project_on_cone(const std::vector<std::vector<double>>& rows,
                                    const std::vector<double>& target);

}  // namespace kccd::detail
