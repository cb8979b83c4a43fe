#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "data/series/era_table.hpp"
#include "runtime/reporter.hpp"
#include "runtime/runtime.hpp"
#include "solver/ccd/coordinate.hpp"

namespace kccd::detail {

/// A cycle asks the caller whether to go on after this many coordinates.
constexpr std::size_t kStepsBetweenPolls = 16;

/// The vectors of the paper's Algorithm 1 for this rank's subjects, on the device: X beta, the
/// rates and the denominators. Only steps go in, and only sums come out.
class ColumnState {
 public:
  virtual ~ColumnState() = default;

  virtual void set_events(const std::vector<double>& events) = 0;
  /// Computes X beta anew, and the rest from it. Sparse moves keep it current only if it is
  /// `watched`.
  virtual void reset(const std::vector<double>& theta, bool watched) = 0;
  /// Computes the denominators anew, and the rates too if X beta is current.
  virtual void refresh() = 0;
  virtual void move(std::size_t j, double step) = 0;

  /// Steps each coordinate in turn, up to the first whose sums are not finite. The steps are taken
  /// on the device, so the host waits only once. For data that no other rank shares.
  virtual void sweep(std::vector<Coordinate>& coordinates, const Reporter& reporter) = 0;

  /// For each of `columns`: sum n W, then minus the Hessian.
  virtual void column_sums(const std::vector<std::uint32_t>& columns,
                           std::vector<double>& sums) = 0;
  virtual double log_denominators() = 0;
  /// sum |change in X beta| since the last call, and sum |X beta|.
  virtual std::pair<double, double> predictor_sums() = 0;
};

std::unique_ptr<ColumnState> make_column_state(const EraTable& table, const Execution& execution,
                                               Engine engine, bool in_double);

}  // namespace kccd::detail
