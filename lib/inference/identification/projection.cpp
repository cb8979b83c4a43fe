#include "inference/identification/projection.hpp"

#include <algorithm>

namespace kccd::detail {
namespace {

/// Least squares on a growing list of independent vectors, by Gram and Schmidt.
class LeastSquares {
 public:
  void add(std::vector<double> vector) {
    std::vector<double> column = remove_span(vector);
    column.push_back(length_of(vector));
    for (double& x : vector) x /= column.back();
    q_.push_back(std::move(vector));
    r_.push_back(std::move(column));
  }

  /// Returns the coefficients, and leaves the residual.
  std::vector<double> fit(std::vector<double>& target) const {
    std::vector<double> z = remove_span(target);
    for (std::size_t k = z.size(); k-- > 0;) {
      z[k] /= r_[k][k];
      for (std::size_t above = 0; above < k; ++above) z[above] -= r_[k][above] * z[k];
    }
    return z;
  }

 private:
  /// Twice, which leaves even a tiny rest orthogonal to its last digits.
  std::vector<double> remove_span(std::vector<double>& vector) const {
    std::vector<double> parts(q_.size());
    for (int round = 0; round < 2; ++round) {
      for (std::size_t k = 0; k < q_.size(); ++k) {
        const double part = inner(q_[k], vector);
        parts[k] += part;
        for (std::size_t i = 0; i < vector.size(); ++i) vector[i] -= part * q_[k][i];
      }
    }
    return parts;
  }

  std::vector<std::vector<double>> q_;
  std::vector<std::vector<double>> r_;
};

}  // namespace

std::vector<double> project_on_cone(const std::vector<std::vector<double>>& rows,
                                    const std::vector<double>& target) {
  const double negligible = kSameDirection * std::sqrt(length_of(target));
  std::vector<double> rest = target;
  std::vector<std::size_t> used;
  std::vector<double> weights;
  LeastSquares squares;
  // Each round shortens the rest, so no set of rows comes twice. The limit is for rounding error.
  for (std::size_t round = 0; round < 30 * (target.size() + 1); ++round) {
    const double before = length_of(rest);
    if (before <= negligible) break;
    std::pair<double, std::size_t> worst{0, 0};
    for (std::size_t r = 0; r < rows.size(); ++r)
      worst = std::max(worst, {inner(rows[r], rest), r});
    if (worst.first <= kSameDirection / 10 * before) break;
    used.push_back(worst.second);
    weights.push_back(0);
    squares.add(rows[worst.second]);

    // The weights go toward those of least squares, and a row leaves as its weight reaches zero.
    for (;;) {
      const std::vector<double> wanted = squares.fit(rest = target);
      std::pair<double, std::size_t> first{1, used.size()};
      for (std::size_t k = 0; k < used.size(); ++k)
        if (wanted[k] < 0) first = std::min(first, {weights[k] / (weights[k] - wanted[k]), k});
      for (std::size_t k = 0; k < used.size(); ++k)
        weights[k] = std::max(0.0, weights[k] + first.first * (wanted[k] - weights[k]));
      if (first.second == used.size()) break;
      used.erase(used.begin() + static_cast<std::ptrdiff_t>(first.second));
      weights.erase(weights.begin() + static_cast<std::ptrdiff_t>(first.second));
      squares = {};
      for (const std::size_t r : used) squares.add(rows[r]);
    }
  }
  return length_of(rest) > negligible ? rest : std::vector<double>();
}

}  // namespace kccd::detail
