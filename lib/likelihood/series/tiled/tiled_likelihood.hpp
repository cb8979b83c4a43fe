#pragma once

#include <cfloat>
#include <memory>
#include <vector>

#include "likelihood/series/series_likelihood.hpp"
#include "runtime/reporter.hpp"
#include "runtime/runtime.hpp"

namespace kccd::detail {

/// The conditional Poisson likelihood of a case series, on the tiled layouts. These are packed when
/// first needed.
class TiledLikelihood final : public SeriesLikelihood {
 public:
  TiledLikelihood(const EraTable& table, const Execution& execution, Precision precision,
                  const Reporter& reporter);
  ~TiledLikelihood() override;

  const EraTable& store() const override { return table_; }
  void set_weights(Weights weights) override;

  Score score(const std::vector<double>& theta) override;

  void set_samples(const std::vector<const Sample*>& samples) override;
  std::vector<LaneScore> score_lanes(const std::vector<LanePoint>& points, bool hold_out) override;

  Information information(const std::vector<double>& theta, const Blocks& blocks) override {
    return information(theta, blocks, {});
  }
  Information information(const std::vector<double>& theta, const Blocks& blocks,
                          const Strides& strides);
  std::optional<Curvature> guess(const std::vector<double>& theta, const Blocks& blocks) override;
  Curvature curvature(const std::vector<double>& theta, const Blocks& blocks, bool thin) override;
  Curvature sharpened(const std::vector<double>& theta, const Curvature& rough) override;

  std::unique_ptr<ExactLikelihood> exact(Weights weights) override;
  Weights informing(const std::vector<std::uint32_t>& covariates) const override;

  bool in_range(const std::vector<double>& theta) const override;
  bool in_double() const override { return in_double_; }
  void use_double() override;
  double epsilon() const override { return in_double_ ? DBL_EPSILON : FLT_EPSILON; }

  /// The layouts in one precision.
  class Passes;

 private:
  Passes& passes();

  const EraTable& table_;
  Execution execution_;
  const Reporter& reporter_;
  bool in_double_;
  std::unique_ptr<Passes> passes_;
};

/// Whether single precision can hold the table's numbers and sums.
bool suits_floats(const EraTable& table);

}  // namespace kccd::detail
