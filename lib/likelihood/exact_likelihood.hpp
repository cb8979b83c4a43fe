#pragma once

#include <cfloat>
#include <vector>

#include "data/weights.hpp"
#include "likelihood/blocks.hpp"

namespace kccd::detail {

/// The rounding error of a long sum, as a share of the sum of its terms' sizes.
constexpr double kSumError = 64 * DBL_EPSILON;

struct Evaluation {
  double log_likelihood = 0;
  std::vector<double> gradient;
  /// Bounds on their rounding errors.
  double noise = 0;
  std::vector<double> gradient_noise;
  Information information;
};

/// A likelihood over all ranks, on the host and in double precision. It may be many times slower
/// than a pass, but it holds at any point, and subjects of weight zero are not looked at.
class ExactLikelihood {
 public:
  virtual ~ExactLikelihood() = default;

  virtual Evaluation at(const std::vector<double>& theta, const Blocks& blocks) const = 0;
  Evaluation at(const std::vector<double>& theta) const { return at(theta, {}); }
  /// The most that a step changes any log ratio on which the likelihood rests.
  virtual double spread(const std::vector<double>& step) const = 0;
  /// For each of this rank's subjects, the trace of `matrix` times its information on `block`.
  virtual std::vector<double> traces(const std::vector<double>& theta, const Blocks& block,
                                     const std::vector<double>& matrix) const = 0;
  /// For each direction, the sum over the subjects of the square of their weighted score along it.
  virtual std::vector<double> score_squares(
      const std::vector<double>& theta,
      const std::vector<std::vector<double>>& directions) const = 0;
  /// What is left of the information `whole` at theta, once the subjects lose these weights.
  virtual std::vector<double> without(const Weights& lost, const std::vector<double>& theta,
                                      const Information& whole) const = 0;
};

}  // namespace kccd::detail
