#pragma once

#include <memory>

#include "kernels/rows/host_kernels.hpp"
#include "likelihood/copies.hpp"
#include "likelihood/rows/layout.hpp"
#include "runtime/runtime.hpp"

namespace kccd::detail {

/// A regression's data, as passes take them.
struct RowLayout {
  const Responses& responses;
  RowRuns runs;
  RowMatrix matrix;
};

/// X'mu, and the log-likelihood.
struct RowSums {
  std::vector<double> columns;
  std::vector<double> log_likelihood;
};

/// Which rows are summed over.
enum class RowPart { sampled, held_out, whole };

/// For each lane, or null where it is idle.
using Thetas = std::vector<const double*>;

/// Lays the first `columns` of each side by side.
template <class Real>
void interleave(const Thetas& thetas, std::size_t columns, Real* beta, int threads) {
  constexpr std::size_t kSlice = 512;
  for_each("kccd::coefficients", (columns + kSlice - 1) / kSlice, thetas.size() > 1 ? threads : 1,
           [&](std::size_t slice, int) {
             const std::size_t width = thetas.size();
             const std::size_t end = std::min(columns, (slice + 1) * kSlice);
             for (std::size_t lane = 0; lane < width; ++lane)
               for (std::size_t j = slice * kSlice; j < end; ++j)
                 beta[j * width + lane] =
                     thetas[lane] != nullptr ? static_cast<Real>(thetas[lane][j]) : 0;
           });
}

/// Makes passes over a layout, which must outlive it. Its vectors have 1 or 16 lanes for each
/// element.
class RowRunner {
 public:
  virtual ~RowRunner() = default;

  /// By row. Both must live until it is given others. Until it is given copies, each row counts
  /// once. Those differ from the last ones only in the lanes that have `changed`.
  virtual void set_weights(const std::vector<double>& weights) = 0;
  virtual void set_copies(const Copies& copies, LaneSet changed) = 0;
  virtual void set_coefficients(const Thetas& thetas) = 0;
  virtual RowSums sum(RowPart part) = 0;
  /// y'X with these copies in place of its own, or without any.
  virtual std::vector<double> observed(const Copies& copies) = 0;
};

template <class Real>
std::unique_ptr<RowRunner> make_host_runner(const RowLayout& layout,
                                            const RowKernels<Real>& kernels, int threads);

/// On a copy of the layout in the backend's memory.
template <class Real, std::size_t Width>
std::unique_ptr<RowRunner> make_device_runner(const RowLayout& layout, const Execution& execution);

}  // namespace kccd::detail
