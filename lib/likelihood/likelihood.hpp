#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "data/store.hpp"
#include "likelihood/curvature.hpp"
#include "likelihood/exact_likelihood.hpp"
#include "likelihood/links.hpp"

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

/// A bound on the rounding error of a likelihood, from the size of its terms.
inline double rounding_of(double magnitude, double epsilon) {
  return epsilon * magnitude * (epsilon < FLT_EPSILON ? 64 : 2);
}

/// Whether the square of a number of this size leaves a float no room for rates.
inline bool beyond_floats(double size) { return std::max(size, 1 / size) > 1e12; }

/// All that the solver, identification and inference ask of a model and its data, over all ranks.
/// Only the covariates' part of a theta is read. It turns to double precision by itself where rates
/// leave the range of a float.
class Likelihood {
 public:
  virtual ~Likelihood() = default;

  virtual const Store& store() const = 0;
  virtual int threads() const = 0;
  virtual const Weights& weights() const = 0;
  virtual void set_weights(Weights weights) = 0;

  virtual Score score(const std::vector<double>& theta) = 0;
  /// y'X
  virtual const std::vector<double>& observed() = 0;

  /// Gives each lane its sample, in which the weights apply too. A null one stays as it is.
  virtual void set_samples(const std::vector<const Sample*>& samples) = 0;
  /// Up to 16 fits in one pass. `hold_out` is for samples that count no subject twice.
  virtual std::vector<LaneScore> score_lanes(const std::vector<LanePoint>& points,
                                             bool hold_out) = 0;
  /// Their likelihoods alone, which may cost less. An idle lane's means nothing.
  virtual std::vector<double> lane_values(const std::vector<LanePoint>& points) {
    std::vector<double> values;
    for (const LaneScore& score : score_lanes(points, false))
      values.push_back(score.sampled.log_likelihood);
    return values;
  }
  /// y'X for each of up to 16 samples.
  virtual std::vector<std::vector<double>> observed_in(const std::vector<Sample>& samples) = 0;

  /// Between covariates that often occur together, from all ranks, with the strongest first.
  virtual std::vector<Link> links() = 0;
  virtual Information information(const std::vector<double>& theta, const Blocks& blocks) = 0;
  /// Whether a cheap look shows that no member of these blocks is a combination of the others.
  virtual bool is_clearly_regular(const Blocks& /*blocks*/) { return false; }
  /// Curvature that serves for a first step alone, if there is such.
  virtual std::optional<Curvature> guess(const std::vector<double>& theta,
                                         const Blocks& blocks) = 0;
  /// `thin` allows a sample of the data that serves for the steps of one fit.
  virtual Curvature curvature(const std::vector<double>& theta, const Blocks& blocks,
                              bool thin) = 0;
  /// The blocks of `rough`, measured closely enough for limits and for many fits nearby.
  virtual Curvature sharpened(const std::vector<double>& theta, const Curvature& rough) = 0;

  /// By covariate. Empty where the expected counts and the information tell them.
  virtual std::vector<CountShape> count_shapes(const std::vector<double>& /*theta*/) { return {}; }

  /// With these weights in place of its own. This must outlive the result.
  virtual std::unique_ptr<ExactLikelihood> exact(Weights weights) = 0;
  /// Its weights, but zero for any subjects that the information of these covariates can do
  /// without.
  virtual Weights informing(const std::vector<std::uint32_t>& covariates) const = 0;

  /// Whether no rate can underflow at theta, in the present precision.
  virtual bool in_range(const std::vector<double>& theta) const = 0;
  virtual bool in_double() const = 0;
  virtual void use_double() = 0;
  /// That of the next score().
  virtual double epsilon() const = 0;
};

}  // namespace kccd::detail
