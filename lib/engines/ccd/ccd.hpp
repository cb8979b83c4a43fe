#pragma once

#include "engines/ccd/column_state.hpp"
#include "engines/observed.hpp"
#include "engines/problem.hpp"
#include "runtime/reporter.hpp"

namespace kccd::detail {

/// The paper's Algorithm 1: cyclic coordinate descent with a trust region for each coordinate.
class CoordinateDescent {
 public:
  CoordinateDescent(const EraTable& table, const Execution& execution, Engine engine,
                    Precision precision, const Reporter& reporter);

  void set_weights(const Weights& weights);
  Solution maximize(const Problem& problem, std::vector<double> theta);
  double log_likelihood(const std::vector<double>& theta);
  bool in_double() const { return in_double_; }

 private:
  struct Derivatives {
    double gradient;
    double information;
  };
  /// A cycle's longest step, in units of the allowed error and of the allowed step.
  struct Change {
    double error = 0;
    double step = 0;
  };

  void use_double();
  std::vector<Derivatives> derivatives(const std::vector<std::uint32_t>& columns);
  std::vector<Coordinate> free_coordinates(const Problem& problem) const;
  void sweep(std::vector<Coordinate>& coordinates);
  Change cycle(const Problem& problem, std::vector<double>& theta,
               std::vector<Coordinate>& coordinates);
  void move_group(const Problem& problem, std::size_t group, std::vector<double>& theta);
  double current_log_likelihood(const std::vector<double>& theta);
  double relative_predictor_change();

  const EraTable& table_;
  Execution execution_;
  Engine engine_;
  bool in_double_;
  /// Ranks must add their sums between two kernels, and a CPU gains by skipping steps of zero.
  bool steps_on_device_;
  const Reporter& reporter_;
  std::unique_ptr<ColumnState> state_;
  std::vector<double> events_;
  std::vector<double> observed_;
  std::vector<double> sums_;
};

}  // namespace kccd::detail
