#pragma once

// The steps of a regression's pass on the host's threads, on which their results do not depend.
// Vectors have `kernels.width` lanes for each element.

#include "kernels/lanes/one_lane.hpp"
#include "kernels/rows/host_kernels.hpp"
#include "likelihood/rows/layout.hpp"
#include "runtime/memory.hpp"
#include "runtime/threads.hpp"

namespace kccd::detail {

constexpr RowKernels<double> kOneLaneKernels =
    host_row_kernels<OneLane<double>, OneLane<double>, 1>();

/// eta = X beta
template <class Real>
void multiply(const Design& x, const RowKernels<Real>& kernels, const Real* beta, Real* eta,
              int threads) {
  constexpr std::size_t kRows = 1024;
  const std::size_t rows = x.indicators.rows();
  const MatrixView view = view_of(x);
  for_each("kccd::predictors", (rows + kRows - 1) / kRows, threads, [&](std::size_t part, int) {
    kernels.multiply(view, part * kRows, std::min(rows, (part + 1) * kRows), beta, eta);
  });
}

/// X'mu
template <class Real>
std::vector<double> column_sums(const RowMatrix& x, const RowKernels<Real>& kernels, const Real* mu,
                                int threads) {
  std::vector<double> sums(x.columns * kernels.width);
  const MatrixView view = view_of(x.by_column);
  for_each("kccd::column_sums", x.slices.size() - 1, threads, [&](std::size_t slice, int) {
    for (std::size_t b = 0; b < x.bands(); ++b)
      kernels.accumulate(view, b * x.columns + x.slices[slice], b * x.columns + x.slices[slice + 1],
                         mu + b * x.band * kernels.width,
                         sums.data() + x.slices[slice] * kernels.width);
  });
  return sums;
}

/// Shares out the runs, and keeps the scratch of each thread that has needed one.
class RunWorkers {
 public:
  RunWorkers(const RowRuns& runs, int threads) : runs_(runs), scratch_(threads) {}

  std::size_t shares() const { return std::min<std::size_t>(runs_.count(), 256); }

  /// Calls use(share, first, last, scratch), where a number that is kept takes `size` doubles.
  template <class Use>
  void each_share(std::size_t size, const Use& use) {
    for_each("kccd::terms", shares(), static_cast<int>(scratch_.size()),
             [&](std::size_t share, int worker) {
               scratch_[worker].resize(runs_.scratch * size);
               use(share, runs_.count() * share / shares(), runs_.count() * (share + 1) / shares(),
                   scratch_[worker].data());
             });
  }

  /// Sets the arrays' expected events, and returns the log-likelihood in each lane.
  template <class Real>
  std::vector<double> terms(const RowKernels<Real>& kernels, const Regression* model,
                            const TermArrays<Real>& arrays) {
    std::vector<double> sums(shares() * kernels.width);
    each_share(kernels.width,
               [&](std::size_t share, std::size_t first, std::size_t last, double* scratch) {
                 kernels.terms(model, arrays, first, last, scratch, &sums[share * kernels.width]);
               });
    for (std::size_t k = kernels.width; k < sums.size(); ++k) sums[k % kernels.width] += sums[k];
    sums.resize(kernels.width);
    return sums;
  }

 private:
  const RowRuns& runs_;
  std::vector<LineVector<double>> scratch_;
};

}  // namespace kccd::detail
