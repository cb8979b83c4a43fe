#pragma once

// A sparse matrix times a vector of lanes. On X it gives X beta, and on its transpose X'mu, so
// neither needs an atomic.

#include "kernels/lanes/lanes.hpp"

namespace kccd::detail {

struct SparseView {
  const std::size_t* start;
  /// One of these is null.
  const std::uint16_t* narrow_ids;
  const std::uint32_t* wide_ids;
  const double* values;
};

/// The sum of a matrix of ones and a matrix of values. The second has no starts if it is empty.
struct MatrixView {
  SparseView indicators;
  SparseView reals;
};

/// In four sums that do not wait for each other.
template <class Number, std::size_t Stride, class Id>
KCCD_LANE_FUNCTION Number sum_at(const Id* id, const Id* end, const typename Number::Real* x) {
  Number a = Number::all(0), b = a, c = a, d = a;
  for (; end - id >= 4; id += 4) {
    a = a + Number::load(x + id[0] * Stride);
    b = b + Number::load(x + id[1] * Stride);
    c = c + Number::load(x + id[2] * Stride);
    d = d + Number::load(x + id[3] * Stride);
  }
  for (; id != end; ++id) a = a + Number::load(x + *id * Stride);
  return (a + b) + (c + d);
}

/// One row of the product. The lanes of x's elements start `Stride` numbers apart.
template <class Number, std::size_t Stride>
KCCD_LANE_FUNCTION Number gather(const MatrixView& matrix, std::size_t row,
                                 const typename Number::Real* x) {
  const SparseView& ones = matrix.indicators;
  const std::size_t first = ones.start[row];
  const std::size_t last = ones.start[row + 1];
  Number sum = ones.wide_ids != nullptr
                   ? sum_at<Number, Stride>(ones.wide_ids + first, ones.wide_ids + last, x)
                   : sum_at<Number, Stride>(ones.narrow_ids + first, ones.narrow_ids + last, x);
  const SparseView& reals = matrix.reals;
  if (reals.start == nullptr) return sum;
  for (std::size_t e = reals.start[row]; e < reals.start[row + 1]; ++e) {
    const std::size_t id = reals.wide_ids != nullptr ? reals.wide_ids[e] : reals.narrow_ids[e];
    sum = sum + Number::all(static_cast<typename Number::Real>(reals.values[e])) *
                    Number::load(x + id * Stride);
  }
  return sum;
}

}  // namespace kccd::detail
