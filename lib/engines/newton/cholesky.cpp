#include "engines/newton/cholesky.hpp"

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
  std::vector<double> result;
  result.reserve(factor_.size());
  for (std::size_t k = 0; k < pivots_.size(); ++k) {
    std::vector<double> column(pivots_.size());
    column[k] = 1;
    column = solve(std::move(column));
    result.insert(result.end(), column.begin(), column.end());
  }
  return result;
}

}  // namespace kccd::detail
