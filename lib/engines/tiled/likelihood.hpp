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
};

/// A fit in a lane: where it is, and the y'X of its sample. Without a point, the lane is idle.
struct LanePoint {
  const std::vector<double>* theta = nullptr;
  const std::vector<double>* observed = nullptr;
};

struct LaneScore {
  Score sampled;
  Score held_out;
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
  Information information(const std::vector<double>& theta, const Blocks& blocks,
                          const Strides& strides = {});

  /// Gives each lane its sample, in which the weights apply too. A null one stays as it is.
  void set_samples(const std::vector<const Sample*>& samples);
  /// Up to 16 fits in one pass. `hold_out` is for samples that count no subject twice.
  std::vector<LaneScore> score_lanes(const std::vector<LanePoint>& points, bool hold_out);

  /// Whether no rate can underflow at theta, in the present precision.
  bool in_range(const std::vector<double>& theta) const;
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
  bool knows_zero() const;
  Passes& passes();
  Score make_score(const std::vector<double>& theta, const double* observed, const double* expected,
                   std::size_t stride, double logs) const;

  const EraTable& table_;
  Execution execution_;
  const Reporter& reporter_;
  bool in_double_;
  Weights weights_;
  /// On any rank.
  bool weighted_ = false;
  Copies copies_;
  std::vector<double> observed_;
  std::unique_ptr<Passes> passes_;
};

}  // namespace kccd::detail
