#pragma once

#include <array>
#include <string>
#include <vector>

namespace kccd::detail {

// Cubic B-splines. A full basis sums to 1, which the subject's own rate absorbs, so each of these
// leaves its first function out.

/// The knots rise strictly, the two boundaries included; n of them give n + 1 columns. Beyond the
/// boundaries, the columns stay level.
std::vector<double> spline_columns(const std::vector<double>& knots, double x);

/// The four of those columns that need not be zero. The one at -1 is the one that is left out.
struct LocalColumns {
  std::ptrdiff_t first;
  std::array<double, 4> values;
};
LocalColumns local_spline_columns(const std::vector<double>& knots, double x);

/// On a circle of length 1, with evenly spaced knots. Needs at least 3 columns.
std::vector<double> cyclic_spline_columns(int columns, double x);

/// Natural cubic splines, which are straight beyond the outer knots. Each column is 1 at one knot
/// and 0 at the others, so the columns add up to 1 and, times their knots, to x.
class NaturalSplines {
 public:
  NaturalSplines() = default;
  /// At least two knots, which rise strictly.
  explicit NaturalSplines(std::vector<double> knots);

  /// One for each knot.
  std::size_t columns() const { return knots_.size(); }
  double at(std::size_t column, double x) const;

 private:
  std::vector<double> knots_;
  /// For each column, its second derivative at each knot.
  std::vector<std::vector<double>> bends_;
};

/// As BSCCS tokens, each after a tab: "age~1:0.25".
std::string spline_tokens(const char* name, const std::vector<double>& columns);

}  // namespace kccd::detail
