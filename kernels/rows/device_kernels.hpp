#pragma once

// A regression's kernels on Kokkos, which is how a GPU runs them. A thread takes one lane of a row,
// so the threads of 16 lanes read neighbouring numbers. Every sum has a fixed order.

#include <Kokkos_Core.hpp>

#include "kccd/kernels/detail/launch.hpp"
#include "kernels/lanes/one_lane.hpp"
#include "kernels/rows/gather.hpp"
#include "kernels/rows/terms.hpp"

namespace kccd::detail {

/// A matrix whose rows come in bands of `band`, each of which multiplies the next `reach` elements
/// of x.
template <std::size_t Width, class Space, class Real>
void multiply_bands(const char* label, const Space& space, const MatrixView& matrix,
                    std::size_t rows, std::size_t band, std::size_t reach, const Real* x,
                    Real* product) {
  kernels::detail::launch_for(
      label, kernels::detail::range(space, rows * Width), KOKKOS_LAMBDA(kernels::detail::Index k) {
        const std::size_t row = k / Width;
        gather<OneLane<Real>, Width>(matrix, row, x + row / band * reach * Width + k % Width)
            .store(product + k);
      });
}

/// totals = the sum of `count` vectors that lie end to end.
template <class Space, class Real>
void add_vectors(const Space& space, const Real* vectors, std::size_t count, std::size_t size,
                 double* totals) {
  kernels::detail::launch_for(
      "kccd::add_vectors", kernels::detail::range(space, size),
      KOKKOS_LAMBDA(kernels::detail::Index k) {
        double total = 0;
        for (std::size_t v = 0; v < count; ++v) total += vectors[v * size + k];
        totals[k] = total;
      });
}

/// Each worker takes its share of the runs, and leaves their log-likelihood in its lanes of `sums`.
template <class Model, std::size_t Width, class Real>
struct TermsKernel {
  TermArrays<Real> arrays;
  std::size_t runs;
  std::size_t workers;
  double* scratch;
  std::size_t scratch_per_worker;
  double* sums;

  KOKKOS_FUNCTION void operator()(kernels::detail::Index k) const {
    const std::size_t worker = k / Width;
    const LaneRows<OneLane<double>, 1, Width, Real> rows(arrays, k % Width,
                                                         scratch + worker * scratch_per_worker);
    sum_terms<Model>(rows, arrays.run_start, runs * worker / workers, runs * (worker + 1) / workers)
        .store(sums + k);
  }
};

}  // namespace kccd::detail
