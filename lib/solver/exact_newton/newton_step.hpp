#pragma once

#include <utility>

#include "likelihood/exact_likelihood.hpp"
#include "numerics/cholesky.hpp"
#include "solver/problem/problem.hpp"

namespace kccd::detail {

/// The maximum of the prior plus the likelihood's quadratic model at one point, by active sets.
///
/// Its variables are each covariate's distance from its group's effect, and those effects. In them
/// the prior is a sum of terms in one variable each, so its kinks can be met one at a time.
class NewtonStep {
 public:
  /// The information is one block, with those that no prior holds first. It has every free member
  /// of a group; covariates outside it keep their values.
  NewtonStep(const Problem& problem, const std::vector<double>& origin, const Evaluation& at);

  const std::vector<double>& theta() const { return theta_; }
  /// False where rounding hides the curvature in some direction, so that the step proves nothing.
  bool sighted() const { return sighted_; }
  /// The model's gradient of the likelihood at theta().
  std::vector<double> gradient() const;
  /// By covariate, for those that no prior holds: the diagonal of the inverse of minus the Hessian
  /// of the log posterior, with all that rests on a kink held there.
  std::vector<double> variances() const;
  /// The part of that inverse for those covariates alone.
  std::vector<double> covariance() const;

 private:
  struct Variable {
    double value = 0;
    /// Minus the log prior is precision * (x - centre)^2 / 2, and rate * |x - point| for each kink.
    double precision = 0;
    double centre = 0;
    std::vector<std::pair<double, double>> kinks;
    /// The model's gradient and its rounding error; the size of the terms in its curvature.
    double slope = 0;
    double noise = 0;
    double moment = 0;
    /// 0 while it rests on a kink, and else the side to which it would leave one.
    int side = 1;

    /// The derivative of the log posterior, on that side of a kink.
    double pull(int toward) const;
    bool on_kink() const;
  };

  std::size_t unheld() const;
  void set_up(const std::vector<double>& origin);
  void maximize();
  void factor_active();
  bool advance(const std::vector<double>& step, double length);
  bool slide_along_flat();
  bool release();

  const Problem& problem_;
  const Evaluation& at_;
  const std::vector<std::uint32_t>& columns_;
  std::vector<Variable> variables_;
  /// The likelihood's information in those variables.
  std::vector<double> matrix_;
  std::vector<std::size_t> active_;
  Cholesky factor_;
  std::vector<double> theta_;
  bool sighted_ = true;
};

}  // namespace kccd::detail
