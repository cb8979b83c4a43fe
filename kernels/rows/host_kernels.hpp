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

/// `Wide` is `Number` in double precision. Each loop takes a copy of the pointers, which no store
/// can then change.
template <class Number, class Wide, std::size_t Width, class Real = typename Number::Real>
struct HostRowKernels {
  [[gnu::flatten]] static void multiply(const MatrixView& given, std::size_t first,
                                        std::size_t last, const Real* x, Real* product) {
    const MatrixView matrix = given;
    for (std::size_t row = first; row < last; ++row)
      gather<Number, Width>(matrix, row, x).store(product + row * Width);
  }

  [[gnu::flatten]] static void accumulate(const MatrixView& given, std::size_t first,
                                          std::size_t last, const Real* x, double* totals) {
    const MatrixView matrix = given;
    for (std::size_t row = first; row < last; ++row, totals += Width)
      gather<Number, Width>(matrix, row, x).add_lanes_to(totals);
  }

  [[gnu::flatten]] static void terms(const Regression* model, const TermArrays<Real>& arrays,
                                     std::size_t first, std::size_t last, double* scratch,
                                     double* sum) {
    const LaneRows<Wide, Width, Width, Real> rows(arrays, 0, scratch);
    const auto run = [&](auto kind) {
      sum_terms<decltype(kind)>(rows, arrays.run_start, first, last).store(sum);
    };
    model != nullptr ? with_model(*model, run) : run(ObservedEvents());
  }

  static constexpr RowKernels<Real> kAll = {Width, multiply, accumulate, terms};
};

}  // namespace kccd::detail
