#pragma once

#include <memory>
#include <vector>

#include "engines/observed.hpp"
#include "engines/tiled/information.hpp"
#include "engines/tiled/vectors.hpp"
#include "runtime/runtime.hpp"

namespace kccd::detail {

/// The sums of logarithms that follow the expected counts in the result of a pass.
constexpr std::size_t kLogSums = 2 * kLanes;

/// Runs passes over one layout, which must outlive it.
template <class Real>
class Runner {
 public:
  virtual ~Runner() = default;

  /// The weighted events of each slot and, for trees, 16 copies for each. Both must outlive their
  /// use.
  virtual void set_subjects(const std::vector<Real>& events, const Copies& copies) = 0;
  /// Takes layout.width() numbers for each id, and returns as many expected counts, then kLogSums.
  virtual std::vector<double> pass(Coefficients<Real> coefficients) = 0;
  /// For tiles only.
  virtual std::vector<double> information(Coefficients<Real> coefficients,
                                          const InformationPlan& plan) = 0;
};

/// On CPU vectors. The result does not depend on the number of threads.
template <class Real>
std::unique_ptr<Runner<Real>> make_vector_runner(const Layout& layout,
                                                 const PackKernels<Real>& kernels, int threads);

/// As Kokkos teams, on a copy of the layout in the backend's memory. The result does not depend
/// on the order in which they run.
template <class Real>
std::unique_ptr<Runner<Real>> make_team_runner(const Layout& layout, const Execution& execution);

}  // namespace kccd::detail
