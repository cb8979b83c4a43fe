#pragma once

#include "data/series/background_table.hpp"
#include "kernels/tiled/vector_kernels.hpp"
#include "likelihood/series/series_likelihood.hpp"
#include "runtime/reporter.hpp"

namespace kccd::detail {

/// The likelihood of a case series with a background rate, on the host. A fit alone is always in
/// double precision, which costs no more than single without vectors.
class BackgroundLikelihood final : public SeriesLikelihood {
 public:
  BackgroundLikelihood(const BackgroundTable& table, int threads, Precision precision,
                       const Reporter& reporter);
  ~BackgroundLikelihood() override;

  const BackgroundTable& store() const override { return table_; }
  void set_weights(Weights weights) override;

  Score score(const std::vector<double>& theta) override;
  std::vector<LaneScore> score_lanes(const std::vector<LanePoint>& points, bool hold_out) override;
  std::vector<double> lane_values(const std::vector<LanePoint>& points) override;

  Information information(const std::vector<double>& theta, const Blocks& blocks) override;
  bool is_clearly_regular(const Blocks& blocks) override;
  std::optional<Curvature> guess(const std::vector<double>& /*theta*/,
                                 const Blocks& /*blocks*/) override {
    return std::nullopt;
  }
  Curvature curvature(const std::vector<double>& theta, const Blocks& blocks, bool thin) override;
  Curvature sharpened(const std::vector<double>& theta, const Curvature& rough) override;

  std::unique_ptr<ExactLikelihood> exact(Weights weights) override;
  Weights informing(const std::vector<std::uint32_t>& covariates) const override;

  bool in_range(const std::vector<double>& theta) const override {
    return is_within(theta, in_double_);
  }
  bool in_double() const override { return in_double_; }
  void use_double() override { in_double_ = true; }
  double epsilon() const override { return DBL_EPSILON; }

 private:
  struct Runners;

  /// From a sample of many subjects. Nothing if they are few, if a block is singular in the sample,
  /// or if it `needs_all` of the blocks' members and lacks one.
  std::optional<Curvature> sampled(const std::vector<double>& theta, const Blocks& blocks,
                                   bool needs_all);
  bool is_within(const std::vector<double>& theta, bool in_double) const;
  std::vector<double> pass_lanes(const std::vector<LanePoint>& points, Wanted wanted);

  const BackgroundTable& table_;
  const Reporter& reporter_;
  bool in_double_;
  /// Times the weights.
  std::vector<double> events_;
  std::unique_ptr<Runners> runners_;
};

}  // namespace kccd::detail
