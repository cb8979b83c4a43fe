#pragma once

#include "likelihood/series/observed.hpp"
#include "runtime/reporter.hpp"
#include "solver/ccd/column_state.hpp"
#include "solver/problem/engine.hpp"

namespace kccd::detail {

/// The paper's Algorithm 1: cyclic coordinate descent with a trust region for each coordinate.
/// Short steps do not show that it is near the optimum, so `converged` means only that it has
/// done what it can, and the result still needs a certificate.
class CoordinateDescent final : public Maximizer {
 public:
  CoordinateDescent(const EraTable& table, const Execution& execution, Engine engine,
                    Precision precision, const Reporter& reporter);

  void set_weights(const Weights& weights) override;
  Solution maximize(const Problem& problem, std::vector<double> theta,
                    std::optional<Curvature>& curvature) override;
  bool in_double() const override { return in_double_; }

 private:
  struct Derivatives {
    double gradient;
    double information;
  };

  void prepare();
  std::vector<Derivatives> derivatives(const std::vector<std::uint32_t>& columns);
  std::vector<Coordinate> free_coordinates(const Problem& problem) const;
  void sweep(std::vector<Coordinate>& coordinates);
  /// Returns its longest step as a log rate ratio, or NaN if the rates have overflowed.
  double cycle(const Problem& problem, std::vector<double>& theta,
               std::vector<Coordinate>& coordinates);
  void move_group(const Problem& problem, std::size_t group, std::vector<double>& theta);
  double log_likelihood(const std::vector<double>& theta);
  double relative_predictor_change();

  const EraTable& table_;
  Execution execution_;
  Engine engine_;
  bool in_double_;
  /// Ranks must add their sums between two kernels, and a CPU gains by skipping steps of zero.
  bool steps_on_device_;
  const Reporter& reporter_;
  /// Built when first needed: a fit on another table may take this one's place.
  std::unique_ptr<ColumnState> state_;
  Weights weights_;
  std::vector<double> observed_;
  std::vector<double> sums_;
};

}  // namespace kccd::detail
