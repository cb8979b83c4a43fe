#pragma once

#include <cstdint>
#include <vector>

namespace kccd::detail {

/// No dense matrix is larger than this square.
constexpr std::size_t kDenseLimit = 3000;
/// Covariates that often occur together form blocks of up to this size.
constexpr std::size_t kLargestCluster = 24;
/// A column whose pivot is a smaller share of its second moment is a combination of the others.
constexpr double kSingularPivot = 1e-10;
/// With a smaller one than this, single precision cannot place the optimum to the tolerance.
constexpr double kSinglePrecisionPivot = 1e-3;
/// Stands in for an expected count or a curvature of zero, to divide by.
constexpr double kTinyCount = 1e-100;

/// Disjoint sets of covariates: the pattern of a block-diagonal matrix, each block stored whole.
struct Blocks {
  std::vector<std::uint32_t> members;
  /// Where each block starts in `members` and in the matrix, and the end of the last.
  std::vector<std::size_t> start{0};
  std::vector<std::size_t> offset{0};

  std::size_t count() const { return start.size() - 1; }
  std::size_t size(std::size_t block) const { return start[block + 1] - start[block]; }
  void add(const std::vector<std::uint32_t>& block) {
    members.insert(members.end(), block.begin(), block.end());
    end_block(members.size());
  }
  /// Makes a block of the members from the last block's end up to this place.
  void end_block(std::size_t end) {
    offset.push_back(offset.back() + (end - start.back()) * (end - start.back()));
    start.push_back(end);
  }
  /// Replaces the entries at (a, b) and at (b, a) by their sum.
  void join_sides(std::vector<double>& matrix) const {
    for (std::size_t b = 0; b < count(); ++b) {
      double* block = matrix.data() + offset[b];
      for (std::size_t row = 0, n = size(b); row < n; ++row)
        for (std::size_t column = 0; column < row; ++column)
          block[column * n + row] = block[row * n + column] += block[column * n + row];
    }
  }
};

/// The blocks with only those members for which keeps(member) holds.
template <class Keeps>
Blocks keeping(const Blocks& all, const Keeps& keeps) {
  Blocks kept;
  for (std::size_t b = 0; b < all.count(); ++b) {
    for (std::size_t p = all.start[b]; p < all.start[b + 1]; ++p)
      if (keeps(all.members[p])) kept.members.push_back(all.members[p]);
    if (kept.members.size() > kept.start.back()) kept.end_block(kept.members.size());
  }
  return kept;
}

/// Block b is measured on every strides[b]-th chunk, a power of two. Without any, on all chunks.
using Strides = std::vector<std::uint32_t>;

/// An indicator's likelihood alone, as that of a binomial count with the same second and third
/// derivatives.
struct CountShape {
  double information = 0;
  double share = 0;
};

/// Blocks of minus the Hessian of the likelihood.
struct Information {
  Blocks blocks;
  std::vector<double> matrix;
  /// sum n E[x^2] for each covariate in a block: the size of the terms that cancel in its diagonal
  /// entry.
  std::vector<double> second_moment;
  /// Vectors u by covariate, whose u u' the matrix has outside the blocks as well.
  std::vector<std::vector<double>> spikes = {};
  /// Whether that of an indicator stays in proportion to its expected count, however it moves.
  bool follows_counts = true;
  /// Whether it is nearly singular across its blocks, so that scaling part of it would turn its
  /// flat direction.
  bool rigid = false;
};

}  // namespace kccd::detail
