#pragma once

#include "inference/sampler/mixture_sampler.hpp"
#include "inference/sampler/target.hpp"

namespace kccd::detail {

/// The covariates beside those of the mixture: an intercept, adjustments, and others without a
/// prior. They go with all the rest, so they border the surrogate's blocks. Given the rest they are
/// about Normal, and a chain holds them as standard scores, which are independent of the rest.
class Border {
 public:
  /// Measures the likelihood at the neighbourhood's centre, and sets what else that has.
  Border(Likelihood& likelihood, Target& target, const mixture::Covariates& covariates,
         const Blocks& blocks, Neighbourhood& near);

  std::size_t size() const { return members_.size(); }
  /// Renews a `share` of each score's variance.
  static void move(ChainVector& scores, double share, Random& random);
  /// Sets its members of theta. Returns the surrogate's log density of them, less their prior's.
  PerChain place(const ChainVector& scores, ChainVector& theta) const;

 private:
  using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

  void measure_links(Target& target);
  void integrate_out(Neighbourhood& near) const;

  std::vector<std::uint32_t> members_;
  std::vector<std::uint32_t> mixed_;
  std::vector<double> centre_;
  /// Of each member's Normal prior, or zero.
  std::vector<double> precisions_;
  /// A column for each score: how the members move with it. They are a root of the covariance.
  Matrix directions_;
  /// By score: the slope along it at the centre, and how much heavier its tails are made.
  Eigen::VectorXd slopes_;
  std::vector<double> stretches_;
  /// A row for each covariate: its information with each score.
  Matrix links_;
};

}  // namespace kccd::detail
