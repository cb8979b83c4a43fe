#pragma once

#include <cstdint>
#include <vector>

#include "kccd/options.hpp"
#include "solver/priors/laplace.hpp"
#include "solver/priors/normal.hpp"

namespace kccd::detail {

constexpr double kLeastVariance = 1e-12;
constexpr double kMostVariance = 1e12;

/// All that differs between the priors of one cross-validation.
struct Variances {
  double own = 1;
  double of_groups = 1;

  double distance(const Variances& other) const {
    return std::abs(std::log(own / other.own)) + std::abs(std::log(of_groups / other.of_groups));
  }
};

/// The prior on theta, which is the covariates' effects followed by the groups' effects. Each
/// penalized covariate shrinks toward its centre: its group's effect, or zero.
struct LogPrior {
  static constexpr int kNoGroup = -1;

  Prior kind = Prior::none;
  double variance = 1;
  double group_variance = 1;
  std::vector<std::uint8_t> penalized;
  std::vector<int> group;
  std::vector<std::vector<std::uint32_t>> members;

  Variances variances() const { return {variance, members.empty() ? 1 : group_variance}; }
  std::size_t covariates() const { return penalized.size(); }
  std::size_t size() const { return covariates() + members.size(); }
  double centre(std::size_t j, const std::vector<double>& theta) const {
    return group[j] == kNoGroup ? 0 : theta[covariates() + group[j]];
  }
  /// Minus the log density is rate * |x| + precision * x^2 / 2, and a constant.
  double rate(std::size_t j) const {
    return kind == Prior::laplace && penalized[j] != 0 ? laplace::rate(variance) : 0;
  }
  double precision(std::size_t j) const {
    return kind == Prior::normal && penalized[j] != 0 ? 1 / variance : 0;
  }

  double value(const std::vector<double>& theta) const;
  /// value(to) - value(from), without the rounding error of the two sums.
  double change(const std::vector<double>& from, const std::vector<double>& to) const;
  /// The derivative in covariate j; zero on the Laplace prior's kink.
  double slope(std::size_t j, const std::vector<double>& theta) const;
  /// Whether a Laplace prior holds covariate j at its centre.
  bool on_kink(std::size_t j, const std::vector<double>& theta) const {
    return kind == Prior::laplace && penalized[j] != 0 && theta[j] == centre(j, theta);
  }

  /// The best theta[j], where the likelihood has this gradient and minus this second derivative.
  double best_value(std::size_t j, const std::vector<double>& theta, double gradient,
                    double information) const {
    if (kind == Prior::laplace && penalized[j] != 0)
      return laplace::best_value(theta[j], centre(j, theta), rate(j), gradient, information);
    return normal::best_value(theta[j], centre(j, theta), precision(j), gradient, information);
  }

  // A group's effect cannot move alone: under a Laplace prior the members on its kink would hold
  // it, and under a Normal prior the weakly informed ones would slow it. So members follow it.

  /// The share of its group's move that covariate j follows.
  double follow_share(std::size_t j, const std::vector<double>& theta, double information) const;
  /// The best effect of group g, given the likelihood's derivatives along those shares.
  double best_group_effect(std::size_t g, const std::vector<double>& theta,
                           const std::vector<double>& shares, double gradient,
                           double information) const;

  /// Calls move(), which moves group g in theta, and returns how far it went in all. A move that
  /// stops on a member's kink has gained a follower, and must go on: otherwise that member would
  /// step a hair ahead in each cycle, and the two would crawl.
  template <class Move>
  double settle_group(std::size_t g, const std::vector<double>& theta, const Move& move) const {
    const auto tied = [&] {
      return std::count_if(members[g].begin(), members[g].end(),
                           [&](std::size_t j) { return on_kink(j, theta); });
    };
    const double origin = theta[covariates() + g];
    for (std::ptrdiff_t before = -1; before < tied(); move()) before = tied();
    return std::abs(theta[covariates() + g] - origin);
  }
};

}  // namespace kccd::detail
