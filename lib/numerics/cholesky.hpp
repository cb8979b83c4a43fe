#pragma once

#include <cstddef>
#include <vector>

namespace kccd::detail {

/// The factor of a symmetric matrix that may be singular. Columns are taken in order, and one whose
/// pivot is at most its `floor` is left out, as if it were not in the matrix.
class Cholesky {
 public:
  Cholesky() = default;
  Cholesky(const std::vector<double>& matrix, const std::vector<double>& floor);

  /// What remains of each diagonal entry once the earlier columns are accounted for.
  const std::vector<double>& pivots() const { return pivots_; }
  bool kept(std::size_t column) const { return kept_[column]; }

  /// Zero for the columns left out.
  std::vector<double> solve(std::vector<double> right_side) const;
  /// Of the first `count` columns; infinite for those left out.
  std::vector<double> inverse_diagonal(std::size_t count) const;
  /// Zero in the rows and columns left out.
  std::vector<double> inverse() const;

 private:
  std::vector<double> factor_;
  std::vector<double> pivots_;
  std::vector<bool> kept_;
};

}  // namespace kccd::detail
