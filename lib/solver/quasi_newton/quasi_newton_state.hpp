#pragma once

#include <optional>

#include "likelihood/curvature.hpp"
#include "likelihood/likelihood.hpp"
#include "solver/problem/problem.hpp"

namespace kccd::detail {

enum class Verdict { running, converged, failed };

/// The state of one proximal quasi-Newton fit. It asks for scores rather than computing them, so
/// that 16 fits can share each pass: score trial(), observe() the score, then propose().
class QuasiNewtonState {
 public:
  QuasiNewtonState(const Problem& problem, std::vector<double> start,
                   std::optional<Curvature> model)
      : curvature(std::move(model)), problem_(problem), trial_(std::move(start)) {}

  const std::vector<double>& trial() const { return trial_; }
  /// The best point so far. Empty while no score has been finite.
  const std::vector<double>& point() const { return point_; }
  const Score& score() const { return score_; }
  int passes() const { return passes_; }

  /// Moves to trial() if that is better, and says whether it did.
  bool observe(Score score);
  /// Sets the next trial. After `converged`, that is the answer, and needs no pass.
  Verdict propose();
  /// Of the step proposed: how much longer the way to the optimum may be, and whether the trust
  /// region has cut it short.
  double error_per_step() const;
  bool held_back() const { return length_ >= radius_; }
  /// Asks for the best point again, as when the precision has changed.
  void restart();
  Solution solution(Verdict verdict) const;

  /// Needed by propose().
  std::optional<Curvature> curvature;

 private:
  bool stationary() const;

  const Problem& problem_;
  std::vector<double> trial_;
  std::vector<double> point_;
  Score score_;
  /// The model's likelihood and gradient at the trial.
  double trial_log_likelihood_ = 0;
  std::vector<double> trial_gradient_;
  /// The longest step allowed, and the last one, as log rate ratios.
  double radius_ = kFirstReach;
  double length_ = 0;
  /// Of each step proposed, in units of what the tolerance allows.
  std::vector<double> sizes_;
  int passes_ = 0;
  bool restarted_ = false;
};

}  // namespace kccd::detail
