#pragma once

#include <memory>
#include <vector>

#include "likelihood/series/observed.hpp"
#include "likelihood/series/tiled/information.hpp"
#include "likelihood/vectors.hpp"
#include "runtime/runtime.hpp"

namespace kccd::detail {

/// The sums of logarithms that follow the expected counts in the result of a pass.
constexpr std::size_t kLogSums = 2 * kLanes;

// A runner makes passes over one layout. That must outlive it, and so must the weighted events and
// the copies of the subjects, until it is given others. 16 zeros follow the events.

template <class Real>
class TileRunner {
 public:
  virtual ~TileRunner() = default;

  virtual void set_subjects(const std::vector<Real>& events) = 0;
  /// Returns an expected count for each covariate, then kLogSums.
  virtual std::vector<double> pass(Coefficients<Real> coefficients) = 0;
  virtual std::vector<double> information(Coefficients<Real> coefficients,
                                          const InformationPlan& plan) = 0;
};

template <class Real>
class TreeRunner {
 public:
  virtual ~TreeRunner() = default;

  virtual void set_subjects(const std::vector<Real>& events, bool hold_out) = 0;
  /// They differ from the last ones only in the lanes that have `changed`.
  virtual void set_copies(const Copies& copies, LaneSet changed) = 0;
  /// Takes 16 numbers for each covariate, and returns as many expected counts, each followed by 16
  /// of the subjects held out if there are such; then kLogSums.
  virtual std::vector<double> pass(Coefficients<Real> coefficients) = 0;
};

constexpr std::size_t tree_sums(std::size_t covariates, bool hold_out) {
  return covariates * kLanes * (hold_out ? 2 : 1) + kLogSums;
}

/// On CPU vectors. The result does not depend on the number of threads.
template <class Real>
std::unique_ptr<TileRunner<Real>> make_vector_runner(const TileLayout<Real>& layout,
                                                     const PackKernels<Real>& kernels, int threads);
template <class Real>
std::unique_ptr<TreeRunner<Real>> make_vector_runner(const TreeLayout<Real>& layout,
                                                     const PackKernels<Real>& kernels, int threads);

/// As Kokkos teams, on a copy of the layout in the backend's memory. The result does not depend
/// on the order in which they run.
template <class Real>
std::unique_ptr<TileRunner<Real>> make_team_runner(const TileLayout<Real>& layout,
                                                   const Execution& execution);
template <class Real>
std::unique_ptr<TreeRunner<Real>> make_team_runner(const TreeLayout<Real>& layout,
                                                   const Execution& execution);

}  // namespace kccd::detail
