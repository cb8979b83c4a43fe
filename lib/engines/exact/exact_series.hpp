#pragma once

#include <utility>

#include "data/era_table.hpp"
#include "engines/exact/exact_likelihood.hpp"

namespace kccd::detail {

/// The case series, straight from its table. Rates are taken relative to each subject's highest.
class ExactSeries final : public ExactLikelihood {
 public:
  ExactSeries(const EraTable& table, Weights weights, int threads)
      : table_(table), weights_(std::move(weights)), threads_(threads) {}

  using ExactLikelihood::at;
  Evaluation at(const std::vector<double>& theta, const Blocks& blocks) const override;
  double spread(const std::vector<double>& step) const override;
  std::vector<double> traces(const std::vector<double>& theta, const Blocks& block,
                             const std::vector<double>& matrix) const override;
  std::vector<double> score_squares(
      const std::vector<double>& theta,
      const std::vector<std::vector<double>>& directions) const override;
  std::vector<double> without(const Weights& lost, const std::vector<double>& theta,
                              const Information& whole) const override;

 private:
  double weight(std::size_t subject) const { return weights_.empty() ? 1 : weights_[subject]; }

  const EraTable& table_;
  Weights weights_;
  int threads_;
};

}  // namespace kccd::detail
