#pragma once

#include <map>

#include "likelihood/curvature.hpp"
#include "likelihood/likelihood.hpp"
#include "numerics/cholesky.hpp"
#include "solver/problem/problem.hpp"

namespace kccd::detail {

/// The prior plus a quadratic model of the likelihood around one point, and its maximum by cyclic
/// coordinate descent. A cycle here touches no data, and leaves out the covariates that sleep:
/// those that a Laplace prior holds at zero, until the model's gradient would move them.
class Quadratic {
 public:
  /// A covariate that would move further than `reach` alone is given the curvature that stops it.
  Quadratic(const Problem& problem, const Curvature& curvature, const std::vector<double>& origin,
            const Score& score, double reach);

  void maximize();

  const std::vector<double>& theta() const { return theta_; }
  /// The model's gradient at theta().
  double gradient(std::size_t j) const { return gradient_at(measured_.position[j]); }
  /// The longest move from the origin, in units of what the tolerance allows.
  double step_size() const;

 private:
  struct Factored {
    std::vector<std::uint32_t> positions;
    Cholesky factor;
  };

  void part_from_intercept();
  const double* low_rank_row(std::size_t position) const {
    return low_rank_ + position * projection_.size();
  }
  void wake(std::size_t position, bool moves);
  bool wake_any();
  void descend();
  double gradient_at(std::size_t position) const;
  void set(std::size_t position, double value);
  double cycle();
  void move_group(std::size_t group);
  bool solve_block(std::size_t block);
  const Cholesky& factor(std::size_t block, const std::vector<std::uint32_t>& positions);

  const Problem& problem_;
  const Curvature& curvature_;
  const Curvature::Measured& measured_;
  const std::vector<double>& origin_;
  const Score& score_;
  double reach_;
  /// Positions, apart from those of fixed covariates.
  std::vector<std::uint32_t> awake_;
  std::vector<std::uint32_t> asleep_;
  std::vector<double> theta_;
  /// 1 / allowed step, by index in theta.
  std::vector<double> strictness_;

  // By position. The gradient is root * (residual - U projection).
  std::vector<double> root_;
  std::vector<double> residual_;
  std::vector<double> damping_;
  std::vector<double> diagonal_;
  std::vector<double> projection_;
  /// The curvature's U and the score's gradient, or these two as the intercept leaves them.
  const double* low_rank_;
  const double* slopes_;
  std::vector<double> own_low_rank_;
  std::vector<double> own_slopes_;
  /// By covariate: how far the intercept gives way to a step of 1. Empty if it does not.
  std::vector<double> give_;
  /// By block.
  std::map<std::size_t, Factored> factored_;
};

}  // namespace kccd::detail
