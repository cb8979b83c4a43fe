#pragma once

#include <optional>

#include "likelihood/likelihood.hpp"
#include "likelihood/rows/exact_rows.hpp"
#include "likelihood/vectors.hpp"
#include "runtime/reporter.hpp"

namespace kccd::detail {

/// The likelihood of a regression, under any model. A pass is two sparse products with the model's
/// terms between them. One fit alone is always in double precision, which costs it nothing; the
/// precision is that of the lanes.
class RowLikelihood final : public Likelihood {
 public:
  RowLikelihood(const RowTable& table, const Execution& execution, Precision precision,
                const Reporter& reporter);

  const RowTable& store() const override { return table_; }
  int threads() const override { return execution_.threads; }
  const Weights& weights() const override { return weights_; }
  void set_weights(Weights weights) override;

  Score score(const std::vector<double>& theta) override;
  const std::vector<double>& observed() override;

  void set_samples(const std::vector<const Sample*>& samples) override;
  std::vector<LaneScore> score_lanes(const std::vector<LanePoint>& points, bool hold_out) override;
  std::vector<std::vector<double>> observed_in(const std::vector<Sample>& samples) override;

  std::vector<Link> links() override;
  Information information(const std::vector<double>& theta, const Blocks& blocks) override;
  std::optional<Curvature> guess(const std::vector<double>& theta, const Blocks& blocks) override;
  Curvature curvature(const std::vector<double>& theta, const Blocks& blocks, bool thin) override;
  Curvature sharpened(const std::vector<double>& theta, const Curvature& rough) override;
  std::vector<CountShape> count_shapes(const std::vector<double>& theta) override;

  std::unique_ptr<ExactLikelihood> exact(Weights weights) override;
  Weights informing(const std::vector<std::uint32_t>& covariates) const override;

  bool in_range(const std::vector<double>& /*theta*/) const override { return true; }
  bool in_double() const override { return in_double_; }
  void use_double() override;
  double epsilon() const override { return DBL_EPSILON; }

  /// With these columns alone, and the same weights and precision.
  std::unique_ptr<Likelihood> narrowed(const std::vector<std::uint32_t>& columns);

 private:
  RowLikelihood(RowTable table, RowMatrix matrix, const Execution& execution, Precision precision,
                const Reporter& reporter);

  std::vector<Link> links_among(const std::vector<std::uint32_t>& columns);
  ExactRows exact_rows(Weights weights) const;
  RowRunner& alone();
  RowRunner& lanes();
  void copy_samples(const std::vector<const Sample*>& samples, Copies& copies) const;
  Score make_score(const std::vector<double>& theta, const std::vector<double>& observed,
                   const RowSums& sums, std::size_t lane, double epsilon) const;

  RowTable table_;
  Execution execution_;
  const Reporter& reporter_;
  Vectors vectors_;
  bool in_double_;
  RowLayout layout_;
  Weights weights_;
  std::vector<double> row_weights_;
  double total_weight_ = 0;
  std::vector<double> observed_;
  Copies copies_;
  std::unique_ptr<RowRunner> alone_;
  std::unique_ptr<RowRunner> lanes_;
  /// Whether each has the present weights.
  bool alone_current_ = false;
  bool lanes_current_ = false;
  /// Those whose copies the runner of the lanes lacks.
  LaneSet stale_lanes_;
  std::optional<std::vector<Link>> links_;
  std::optional<Blocks> clusters_;
};

}  // namespace kccd::detail
