#pragma once

#include "data/series/era_table.hpp"
#include "likelihood/copies.hpp"
#include "likelihood/likelihood.hpp"

namespace kccd::detail {

/// What the likelihoods of a case series share: all that rests on the eras with events, and the
/// way from the sums of a pass to a score.
class SeriesLikelihood : public Likelihood {
 public:
  int threads() const final { return threads_; }
  const Weights& weights() const final { return weights_; }
  void set_weights(Weights weights) override;

  const std::vector<double>& observed() final;
  void set_samples(const std::vector<const Sample*>& samples) override;
  std::vector<std::vector<double>> observed_in(const std::vector<Sample>& samples) final;
  std::vector<Link> links() final;

 protected:
  SeriesLikelihood(const SeriesTable& table, int threads) : series_(table), threads_(threads) {}

  const Copies& copies() const { return copies_; }
  /// Whether the table's sums at zero are those of this likelihood.
  bool knows_zero() const { return !weighted_ && !series_.at_zero.observed.empty(); }
  /// It turns to double precision if any of them needs that.
  std::vector<const std::vector<double>*> thetas_in_range(const std::vector<LanePoint>& points);

  Score make_score(const std::vector<double>& theta, const double* observed, const double* expected,
                   std::size_t stride, double logs, double epsilon) const;
  /// `sums` has 16 expected counts for each covariate, each followed by 16 of the subjects held
  /// out if there are such, and then 32 sums of logarithms likewise.
  std::vector<LaneScore> lane_scores(const std::vector<LanePoint>& points, bool hold_out,
                                     const std::vector<double>& sums);

 private:
  const SeriesTable& series_;
  int threads_;
  Weights weights_;
  /// On any rank.
  bool weighted_ = false;
  Copies copies_;
  std::vector<double> observed_;
};

}  // namespace kccd::detail
