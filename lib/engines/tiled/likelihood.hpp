#pragma once

#include <cfloat>
#include <memory>
#include <vector>

#include "engines/blocks.hpp"
#include "engines/observed.hpp"
#include "runtime/reporter.hpp"
#include "runtime/runtime.hpp"

namespace kccd::detail {

/// The likelihood and its gradient at one point.
struct Score {
  /// Not finite where the rates leave the range of a double.
  double log_likelihood = 0;
  /// A bound on its rounding error, and the relative rounding error of one operation.
  double noise = 0;
  double epsilon = 0;
  /// The gradient is observed - expected.
  std::vector<double> gradient;
  std::vector<double> expected;
  /// For a fit in a lane: the likelihood of all subjects, each counted once.
  double whole_log_likelihood = 0;
};

/// The conditional Poisson likelihood over all ranks, on the tiled layouts. These are packed when
/// first needed. It turns to double precision by itself where rates leave the range of a float.
class Likelihood {
 public:
  Likelihood(const EraTable& table, const Execution& execution, Precision precision,
             const Reporter& reporter);
  ~Likelihood();

  void set_weights(Weights weights);
  /// Only the covariates' part of theta is read.
  Score score(const std::vector<double>& theta);
  /// From every `stride`-th chunk.
  Information information(const std::vector<double>& theta, const Blocks& blocks,
                          std::size_t stride = 1);

  /// For score_lanes(), in which the weights apply too.
  void set_copies(Copies copies);
  /// Up to 16 fits in one pass. A null point leaves its lane idle.
  std::vector<Score> score_lanes(const std::vector<const std::vector<double>*>& points);

  bool in_double() const { return in_double_; }
  double epsilon() const { return in_double_ ? DBL_EPSILON : FLT_EPSILON; }
  void use_double();
  const EraTable& table() const { return table_; }
  const Weights& weights() const { return weights_; }
  /// y'X
  const std::vector<double>& observed();
  int threads() const { return execution_.threads; }

  /// The layouts in one precision.
  class Passes;

 private:
  bool fits_in_float(const std::vector<double>& theta) const;
  Passes& passes();
  Score make_score(const std::vector<double>& theta, const double* observed, const double* expected,
                   std::size_t stride, double logs) const;

  const EraTable& table_;
  Execution execution_;
  const Reporter& reporter_;
  bool in_double_;
  Weights weights_;
  Copies copies_;
  std::vector<double> observed_;
  std::vector<double> observed_in_lanes_;
  std::unique_ptr<Passes> passes_;
};

}  // namespace kccd::detail
