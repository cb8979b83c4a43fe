#pragma once

#include <array>
#include <optional>

#include "data/series/background_table.hpp"
#include "likelihood/copies.hpp"
#include "runtime/block_sum.hpp"

namespace kccd::detail {

/// Makes passes for `Width` fits. The result does not depend on the number of threads.
template <class Real, std::size_t Width>
class StepRunner {
 public:
  /// The table and the kernels must outlive it.
  StepRunner(const BackgroundTable& table, const StepKernels<Real>& kernels, int threads)
      : table_(table),
        kernels_(kernels),
        threads_(threads),
        values_{{table.background.data(), table.background.size()},
                {table.level_values->data(), table.level_values->size()}},
        work_(threads) {}

  /// A null point is at zero. Returns `Width` expected counts for each covariate and gradient that
  /// is wanted, and then twice as many sums of logarithms.
  std::vector<double> pass(const std::vector<const std::vector<double>*>& points, Wanted wanted,
                           const std::vector<double>& events, const Copies& copies) {
    set_coefficients(points);
    const auto parts = static_cast<std::size_t>(wanted);
    const std::size_t of_indicators = table_.covariates.size() * parts * Width;
    const std::size_t of_levels = table_.levels() * parts * Width;
    const std::size_t scratch = (4 * table_.most_steps + table_.most_changes) * Width;
    const auto add = [&](std::size_t first, std::size_t last, int worker, double* sums) {
      // These are zero between blocks.
      LineVector<Real>& work = work_[worker].sums;
      work.resize(std::max(work.size(), of_indicators + of_levels));
      work_[worker].scratch.resize(scratch);
      for (std::size_t c = first; c < last; ++c) {
        const std::size_t i = table_.chunks[c].first_subject;
        kernels_.expect[parts](table_.pack(c), {factors_.data(), levels_.data(), events.data() + i,
                                                Width > 1 ? copies.data() + i * Width : nullptr,
                                                work_[worker].scratch.data(), work.data(),
                                                work.data() + of_indicators, sums + of_indicators});
      }
      if (parts == 0) return;
      for (std::size_t k = 0; k < of_indicators; ++k) sums[k] = std::exchange(work[k], 0);
      kernels_.drain_levels(values_, parts, work.data() + of_indicators, sums);
    };
    std::optional<BlockSum<double>>& sum = sums_[parts];
    if (!sum) sum.emplace(table_.chunks.size(), blocks(parts), of_indicators + 2 * Width);
    return (*sum)("kccd::step_expectation", threads_, add);
  }

 private:
  struct alignas(kCacheLine) Work {
    LineVector<Real> sums;
    LineVector<Real> scratch;
  };

  /// A block ends with a sweep over all covariates and levels, so it should have many more eras.
  std::size_t blocks(std::size_t parts) const {
    const std::size_t sweep = table_.covariates.size() + 2 * table_.levels();
    const std::size_t wanted = parts == 0 ? 256 : table_.era_count / (64 * sweep);
    return block_count(std::clamp<std::size_t>(wanted, 4, 256), table_.chunks.size());
  }

  void set_coefficients(const std::vector<const std::vector<double>*>& points) {
    const std::size_t covariates = table_.covariates.size();
    beta_.assign(covariates * Width, 0);
    factors_.assign(2 * covariates * Width, 1);
    for (std::size_t lane = 0; lane < points.size(); ++lane) {
      for (std::size_t j = 0; points[lane] != nullptr && j < covariates; ++j) {
        const double beta = (*points[lane])[j];
        if (beta == 0) continue;
        const double factor = std::exp(beta);
        beta_[j * Width + lane] = static_cast<Real>(beta);
        factors_[2 * j * Width + lane] = static_cast<Real>(factor);
        factors_[(2 * j + 1) * Width + lane] = static_cast<Real>(1 / factor);
      }
    }
    levels_.resize(table_.levels() * Width);
    kernels_.find_levels(values_, beta_.data(), levels_.data());
  }

  const BackgroundTable& table_;
  const StepKernels<Real>& kernels_;
  int threads_;
  LevelValues values_;
  LineVector<Real> beta_;
  LineVector<Real> factors_;
  LineVector<Real> levels_;
  std::vector<Work> work_;
  /// By what is wanted.
  std::array<std::optional<BlockSum<double>>, 3> sums_;
};

}  // namespace kccd::detail
