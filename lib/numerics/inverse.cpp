#include "numerics/inverse.hpp"

#include <Eigen/LU>

namespace kccd::detail {

std::optional<std::vector<double>> invert(const std::vector<double>& matrix, std::size_t size) {
  // Eigen reads the rows as columns, and writes them back so: the two transposes cancel.
  const auto n = static_cast<Eigen::Index>(size);
  const Eigen::FullPivLU<Eigen::MatrixXd> factor(
      Eigen::Map<const Eigen::MatrixXd>(matrix.data(), n, n));
  if (!factor.isInvertible()) return std::nullopt;
  std::vector<double> inverse(matrix.size());
  Eigen::Map<Eigen::MatrixXd>(inverse.data(), n, n) = factor.inverse();
  return inverse;
}

}  // namespace kccd::detail
