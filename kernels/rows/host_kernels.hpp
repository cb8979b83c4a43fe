#pragma once

// A regression's kernels as loops for one CPU thread, on one lane or on 16.

#include "kernels/models/models.hpp"
#include "kernels/rows/gather.hpp"
#include "kernels/rows/terms.hpp"

namespace kccd::detail {

template <class Real>
struct RowKernels {
  std::size_t width;
  /// Sets rows `first` to `last` of the product.
  void (*multiply)(const MatrixView& matrix, std::size_t first, std::size_t last, const Real* x,
                   Real* product);
  /// Adds them to the totals, which start with that of `first`.
  void (*accumulate)(const MatrixView& matrix, std::size_t first, std::size_t last, const Real* x,
                     double* totals);
  /// Stores the log-likelihood of some runs. Without a model, the terms are ObservedEvents.
  void (*terms)(const Regression* model, const TermArrays<Real>& arrays, std::size_t first,
                std::size_t last, double* scratch, double* sum);
};

// The loops are static, so that no code for a newer CPU leaves its object file. Each takes a copy
// of the pointers, which no store can then change.

template <class Number, std::size_t Width, class Real>
[[gnu::flatten]] static void multiply_rows(const MatrixView& given, std::size_t first,
                                           std::size_t last, const Real* x, Real* product) {
  const MatrixView matrix = given;
  for (std::size_t row = first; row < last; ++row)
    gather<Number, Width>(matrix, row, x).store(product + row * Width);
}

template <class Number, std::size_t Width, class Real>
[[gnu::flatten]] static void accumulate_rows(const MatrixView& given, std::size_t first,
                                             std::size_t last, const Real* x, double* totals) {
  const MatrixView matrix = given;
  for (std::size_t row = first; row < last; ++row, totals += Width)
    gather<Number, Width>(matrix, row, x).add_lanes_to(totals);
}

template <class Wide, std::size_t Width, class Real>
[[gnu::flatten]] static void terms_of_runs(const Regression* model, const TermArrays<Real>& arrays,
                                           std::size_t first, std::size_t last, double* scratch,
                                           double* sum) {
  const LaneRows<Wide, Width, Width, Real> rows(arrays, 0, scratch);
  const auto run = [&](auto kind) {
    sum_terms<decltype(kind)>(rows, arrays.run_start, first, last).store(sum);
  };
  model != nullptr ? with_model(*model, run) : run(ObservedEvents());
}

/// `Wide` is `Number` in double precision.
template <class Number, class Wide, std::size_t Width, class Real = typename Number::Real>
static constexpr RowKernels<Real> host_row_kernels() {
  return {Width, multiply_rows<Number, Width, Real>, accumulate_rows<Number, Width, Real>,
          terms_of_runs<Wide, Width, Real>};
}

}  // namespace kccd::detail
