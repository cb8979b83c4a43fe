#include "numerics/cholesky.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <limits>

namespace kccd::detail {
namespace {

using Matrix = Eigen::Map<Eigen::MatrixXd>;
using ConstMatrix = Eigen::Map<const Eigen::MatrixXd>;
using Eigen::Index;

}  // namespace

// Eigen's own factorizations either fail on a singular matrix or reorder its columns.
Cholesky::Cholesky(const std::vector<double>& matrix, const std::vector<double>& floor)
    : factor_(matrix), pivots_(floor.size()), kept_(floor.size()) {
  constexpr Index kPanel = 48;
  const auto n = static_cast<Index>(floor.size());
  Matrix lower(factor_.data(), n, n);
  for (Index first = 0; first < n; first += kPanel) {
    const Index width = std::min(kPanel, n - first);
    lower.block(first, first, n - first, width).noalias() -=
        lower.block(first, 0, n - first, first) * lower.block(first, 0, width, first).transpose();
    for (Index k = first; k < first + width; ++k) {
      auto column = lower.col(k).tail(n - k);
      for (Index earlier = first; earlier < k; ++earlier)
        column -= lower(k, earlier) * lower.col(earlier).tail(n - k);
      pivots_[k] = column(0);
      kept_[k] = column(0) > floor[k];
      if (kept_[k]) {
        column /= std::sqrt(pivots_[k]);
      } else {
        column.setZero();
        lower.row(k).head(k).setZero();
        lower(k, k) = 1;
      }
    }
  }
}

std::vector<double> Cholesky::solve(std::vector<double> right_side) const {
  const auto n = static_cast<Index>(pivots_.size());
  for (Index k = 0; k < n; ++k)
    if (!kept_[k]) right_side[k] = 0;
  const ConstMatrix lower(factor_.data(), n, n);
  Eigen::Map<Eigen::VectorXd> x(right_side.data(), n);
  lower.triangularView<Eigen::Lower>().solveInPlace(x);
  lower.transpose().triangularView<Eigen::Upper>().solveInPlace(x);
  return right_side;
}

std::vector<double> Cholesky::inverse_diagonal(std::size_t count) const {
  if (count == 0) return {};
  const auto n = static_cast<Index>(pivots_.size());
  Eigen::MatrixXd inverse = Eigen::MatrixXd::Identity(n, static_cast<Index>(count));
  ConstMatrix(factor_.data(), n, n).triangularView<Eigen::Lower>().solveInPlace(inverse);
  std::vector<double> diagonal(count);
  for (Index k = 0; k < inverse.cols(); ++k)
    diagonal[k] = kept_[k] ? inverse.col(k).squaredNorm() : std::numeric_limits<double>::infinity();
  return diagonal;
}

std::vector<double> Cholesky::inverse() const {
  constexpr Index kPanel = 128;
  const auto n = static_cast<Index>(pivots_.size());
  std::vector<double> result(factor_.size());
  Matrix inverse(result.data(), n, n);
  for (Index k = 0; k < n; ++k) inverse(k, k) = kept_[k] ? 1 : 0;
  // Rows of the lower triangle from `first` on need only the factor's rows and columns from there.
  for (Index first = 0; first < n; first += kPanel) {
    const auto lower = ConstMatrix(factor_.data(), n, n).bottomRightCorner(n - first, n - first);
    auto panel = inverse.block(first, first, n - first, std::min(kPanel, n - first));
    lower.triangularView<Eigen::Lower>().solveInPlace(panel);
    lower.transpose().triangularView<Eigen::Upper>().solveInPlace(panel);
  }
  for (Index k = 0; k < n; ++k)
    for (Index above = 0; above < k; ++above) inverse(above, k) = inverse(k, above);
  return result;
}

}  // namespace kccd::detail
