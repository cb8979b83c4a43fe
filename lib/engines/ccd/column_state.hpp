#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "data/era_table.hpp"
#include "runtime/runtime.hpp"

namespace kccd::detail {

/// The vectors of the paper's Algorithm 1 for this rank's subjects, on the device: X beta, the
/// rates and the denominators. Only steps go in, and only sums come out.
class ColumnState {
 public:
  virtual ~ColumnState() = default;

  virtual void set_events(const std::vector<double>& events) = 0;
  /// Computes X beta anew, and the rest from it.
  virtual void reset(const std::vector<double>& theta) = 0;
  /// Computes the rates and denominators anew from X beta.
  virtual void refresh() = 0;
  virtual void move(std::size_t j, double step) = 0;

  /// sum n W, and minus the Hessian.
  virtual std::pair<double, double> column_sums(std::size_t j) = 0;
  virtual double log_denominators() = 0;
  /// sum |change in X beta| since the last call, and sum |X beta|.
  virtual std::pair<double, double> predictor_sums() = 0;
};

std::unique_ptr<ColumnState> make_column_state(const EraTable& table, const Execution& execution,
                                               Engine engine, bool in_double);

}  // namespace kccd::detail
