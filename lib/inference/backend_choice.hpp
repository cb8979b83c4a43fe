#pragma once

// What Backend::automatic stands for. The choice rests on the data and the options alone, and not
// on the number of threads or ranks, so that those never change a digit.

#include <future>

#include "data/store.hpp"
#include "kccd/options.hpp"

namespace kccd::detail {

/// All that the choice needs to know of the data. What is not known yet stays zero.
struct WorkSize {
  Model model = Model::sccs;
  double nonzeros = 0;
  /// Eras times covariates, which the dense engine visits.
  double cells = 0;
  /// In rows. On a GPU, one thread walks a regression's stratum.
  double longest_stratum = 0;
};

WorkSize size_of(const Store& store);

/// Whether the passes that a GPU would take over are long enough to repay its start.
bool repays_gpu(const WorkSize& size, const FitOptions& options);

/// Never `automatic`.
Backend choose_backend(const WorkSize& size, const FitOptions& options);

/// Starts the GPU on another thread if work of this size would run there.
[[nodiscard]] std::future<void> prepare_backend(const WorkSize& size, const FitOptions& options);

}  // namespace kccd::detail
