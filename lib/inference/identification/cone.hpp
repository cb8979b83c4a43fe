#pragma once

#include <cstdint>
#include <unordered_set>
#include <utility>
#include <vector>

namespace kccd::detail {

using SparseRow = std::vector<std::pair<std::uint32_t, double>>;

/// The directions d with a'd <= 0 for every row a that has been added.
///
/// A row is level if a'd = 0 for all of them, and otherwise it falls. Telling the two apart is a
/// linear programme. Rows that are level among some rows are so among all, so they are folded into
/// a basis of the remaining directions as they come, and most data leave none after a few rows.
class Cone {
 public:
  explicit Cone(std::size_t dimensions);

  void add(const SparseRow& row);
  /// To be called after the last row, and before the questions below.
  void settle();

  bool is_point() const { return width_ == 0; }
  bool falls(const SparseRow& row) const { return !reduce(row).empty(); }
  /// Whether some direction moves coordinate k.
  bool moves(std::uint32_t k) const { return falls({{k, 1.0}}); }
  /// 1 or -1 if none moves it the other way, and else 0.
  int sign(std::uint32_t k) const;
  /// Few rows that define the same cone.
  std::vector<SparseRow> defining_rows() const;

 private:
  using Vector = std::vector<double>;

  /// The row in the basis, at length 1, or nothing if it is level.
  Vector reduce(const SparseRow& row) const;
  void fold(const std::vector<SparseRow>& level);

  std::size_t width_;
  /// Orthonormal columns, of which each coordinate has the first `width_`.
  std::vector<Vector> basis_;
  std::vector<SparseRow> folded_;
  /// Rows not known to be level; after settle(), those that fall, and the same in the basis.
  std::vector<SparseRow> pool_;
  std::vector<Vector> falling_;
  std::unordered_set<std::uint64_t> seen_;
  std::size_t pool_limit_;
};

}  // namespace kccd::detail
