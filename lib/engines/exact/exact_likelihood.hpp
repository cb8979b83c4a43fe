#pragma once

#include <vector>

#include "engines/blocks.hpp"
#include "engines/observed.hpp"

namespace kccd::detail {

struct Evaluation {
  double log_likelihood = 0;
  std::vector<double> gradient;
  /// Bounds on their rounding errors.
  double noise = 0;
  std::vector<double> gradient_noise;
  Information information;
};

/// The likelihood over all ranks, straight from the table and in double precision. It is many times
/// slower than a tiled pass, but it holds at any point: rates are taken relative to each subject's
/// highest, and subjects of weight zero are not looked at.
class ExactLikelihood {
 public:
  ExactLikelihood(const EraTable& table, const Weights& weights, int threads)
      : table_(table), weights_(weights), threads_(threads) {}

  Evaluation at(const std::vector<double>& theta, const Blocks& blocks = {}) const;
  /// The most that a step changes the log rate ratio of any two eras of one subject.
  double spread(const std::vector<double>& step) const;
  /// For each of this rank's subjects, the trace of `matrix` times its information on `block`.
  std::vector<double> traces(const std::vector<double>& theta, const Blocks& block,
                             const std::vector<double>& matrix) const;

 private:
  double weight(std::size_t subject) const { return weights_.empty() ? 1 : weights_[subject]; }

  const EraTable& table_;
  const Weights& weights_;
  int threads_;
};

}  // namespace kccd::detail
