#pragma once

#include "likelihood/exact_likelihood.hpp"
#include "likelihood/rows/runner.hpp"

namespace kccd::detail {

/// A regression's terms at one point, by row.
struct RowTerms {
  double log_likelihood = 0;
  std::vector<double> eta;
  std::vector<double> expected;
  std::vector<double> bends;
};

/// A regression on the host. The information of one block is exact. That of several is exact where
/// rows are independent, and otherwise takes each stratum's Hessian to be its diagonal, centred.
class ExactRows final : public ExactLikelihood {
 public:
  /// The layout and the kernels, which are for 16 lanes, must outlive it.
  ExactRows(const RowTable& table, const RowLayout& layout, Weights weights,
            const RowKernels<double>& kernels, int threads);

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

  RowTerms terms(const std::vector<double>& theta) const;
  Information information(const RowTerms& terms, const Blocks& blocks) const;

 private:
  RowFacts facts() const;
  std::vector<double> predict(const std::vector<double>& theta) const;
  /// sum v |x|^power for each column.
  std::vector<double> moments(const std::vector<double>& v, int power) const;
  std::vector<double> whole_block(const RowTerms& terms,
                                  const std::vector<std::uint32_t>& members) const;

  const RowTable& table_;
  const RowLayout& layout_;
  Weights of_subjects_;
  std::vector<double> weights_;
  const RowKernels<double>& kernels_;
  int threads_;
};

}  // namespace kccd::detail
