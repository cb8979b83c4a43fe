// Expectation propagation within the blocks of the Hessian: for each covariate, the others' priors
// are replaced by Gaussians and integrated out, and its own prior and likelihood keep their shapes.
#include "inference/intervals.hpp"

#include "engines/newton/cholesky.hpp"
#include "engines/newton/clusters.hpp"
#include "inference/marginal.hpp"

namespace kccd::detail {
namespace {

/// exp(slope * d - precision * d^2 / 2), with d counted from the estimate.
struct Gaussian {
  double slope = 0;
  double precision = 0;
};

/// Each round may halve a site's precision, so this many leave a millionth of its prior's.
constexpr int kMostRounds = 20;

/// The Gaussian that, in place of a prior, gives a marginal the same mean and variance.
class Match {
 public:
  Match(const LikelihoodShape& shape, const MarginalPrior& prior)
      : parabola_{shape.gradient, shape.information}, marginal_(integrate(parabola_, prior)) {}

  /// Precision that it lacks is added about `centre`, where its pull then stays the same.
  Gaussian site(double least_precision, double centre) const {
    const double precision = 1 / marginal_.variance - parabola_.information;
    const double added = std::max(least_precision - precision, 0.0);
    return {marginal_.mean / marginal_.variance - parabola_.gradient + added * centre,
            precision + added};
  }

  /// Whether this likelihood would move the marginal by a tenth of its standard deviation.
  bool is_moved_by(const LikelihoodShape& shape) const {
    const double sharper = shape.information - parabola_.information;
    const double pull = shape.gradient - parabola_.gradient - sharper * marginal_.mean;
    return std::abs(pull) * std::sqrt(marginal_.variance) + std::abs(sharper) * marginal_.variance >
           0.1;
  }

 private:
  LikelihoodShape parabola_;
  Marginal marginal_;
};

class Marginals {
 public:
  Marginals(Solver& solver, const Estimation& fit)
      : fit_(fit),
        prior_(fit.problem.prior),
        threads_(solver.threads()),
        curvature_(curvature_at(solver, fit)),
        expected_(solver.likelihood().observed()),
        counts_(solver.likelihood().count_shapes(fit.solution.theta)),
        priors_(prior_.covariates()),
        shapes_(priors_.size()) {
    const std::vector<double>& theta = fit.solution.theta;
    for (std::size_t j = 0; j < priors_.size(); ++j) {
      expected_[j] = std::max(expected_[j] - fit.solution.gradient[j], kTinyCount);
      if (prior_.penalized[j] != 0)
        priors_[j] = {prior_.kind, prior_.centre(j, theta) - theta[j], prior_.variance};
    }
  }

  /// A member's prior allows for what the other members leave unknown of their group's effect.
  /// Returns the limits of those effects.
  std::vector<Interval> integrate_groups() {
    if (!prior_.members.empty()) find_shapes();
    std::vector<Interval> limits;
    for (const std::vector<std::uint32_t>& members : prior_.members) {
      const auto message = [&](std::size_t j) {
        const LikelihoodShape& shape = shapes_[j];
        const double kept = 1 / (1 + shape.information * prior_.variance);
        return Gaussian{kept * (shape.gradient + shape.information * fit_.solution.theta[j]),
                        kept * shape.information};
      };
      Gaussian all{0, 1 / prior_.group_variance};
      for (const std::uint32_t j : members)
        all.slope += message(j).slope, all.precision += message(j).precision;
      for (const std::uint32_t j : members) {
        const double variance =
            1 / std::max(all.precision - message(j).precision, 1 / prior_.group_variance);
        priors_[j].centre = (all.slope - message(j).slope) * variance - fit_.solution.theta[j];
        priors_[j].variance += variance;
      }
      const double half = std::sqrt(2 * kDrop / all.precision);
      limits.push_back({all.slope / all.precision - half, all.slope / all.precision + half});
    }
    return limits;
  }

  void find_shapes() {
    for_each("kccd::marginals", curvature_.measured().blocks.count(), threads_,
             [&](std::size_t block, int) { find_shapes(block); });
  }

  /// Counted from the estimate.
  Interval limits(std::size_t j) const {
    if (prior_.penalized[j] != 0) return integrate(shapes_[j], priors_[j]).limits;
    LikelihoodShape shape = shapes_[j];
    shape.gradient = 0;
    if (in_spike(j)) shape.skew = 0;
    if (!fit_.solution.variance.empty()) {
      const double information = 1 / fit_.solution.variance[j];
      shape.skew = std::min(1.0, shape.skew * information / shape.information);
      shape.information = information;
    }
    return shape.limits();
  }

  /// Such an intercept has no information in its block, and only its variance says anything.
  bool in_spike(std::size_t j) const {
    return j == 0 && fit_.problem.has_intercept && curvature_.measured().rank > 0;
  }

 private:
  static Curvature curvature_at(Solver& solver, const Estimation& fit) {
    const std::vector<double>& theta = fit.solution.theta;
    if (fit.curvature) return *fit.curvature;
    const Blocks blocks = choose_blocks(solver.likelihood(), fit.problem, false);
    return {solver.exact()->at(theta, blocks).information, theta, solver.store().columns,
            DBL_EPSILON};
  }

  void find_shapes(std::size_t block) {
    const Curvature::Measured& measured = curvature_.measured();
    const std::size_t start = measured.blocks.start[block];
    std::vector<std::uint32_t> members;
    std::vector<double> roots;
    std::vector<Gaussian> sites;
    for (std::size_t p = start; p < measured.blocks.start[block + 1]; ++p) {
      const std::uint32_t j = measured.blocks.members[p];
      if (fit_.problem.fixed[j] != 0) continue;
      members.push_back(j);
      roots.push_back(curvature_.root(p, expected_[j], expected_[j]));
      const double precision = prior_.penalized[j] != 0 ? 1 / priors_[j].variance : 0;
      sites.push_back({priors_[j].centre * precision, precision});
    }
    const std::size_t n = members.size();
    std::vector<double> information(n * n);
    for (std::size_t a = 0; a < n; ++a)
      for (std::size_t b = 0; b < n; ++b)
        information[a * n + b] =
            roots[a] * roots[b] *
            curvature_.row_in_block(
                measured.position[members[a]])[measured.position[members[b]] - start];

    std::vector<double> means = leave_each_out(members, information, sites);
    if (n == 1 || prior_.kind != Prior::laplace) return;

    // A Laplace prior holds a null effect more tightly than its variance says, and a clear one
    // less. One round of matching moments sees to that, unless drugs are nearly always given
    // together. Then only their priors tell them apart, so no site may lose all its precision.
    std::vector<std::optional<Match>> matches(n);
    for (int round = 0; round < kMostRounds; ++round) {
      bool settled = true;
      for (std::size_t a = 0; a < n; ++a) {
        const LikelihoodShape& shape = shapes_[members[a]];
        if (prior_.penalized[members[a]] == 0 || (matches[a] && !matches[a]->is_moved_by(shape)))
          continue;
        matches[a].emplace(shape, priors_[members[a]]);
        settled = false;
      }
      if (settled) return;
      for (std::size_t a = 0; a < n; ++a)
        if (const std::optional<Match>& match = matches[a])
          sites[a] = match->site(sites[a].precision / 2, means[a]);
      means = leave_each_out(members, information, sites);
    }
  }

  /// Sets each member's likelihood, with the others integrated out under their `sites`. Returns the
  /// members' means under all sites.
  std::vector<double> leave_each_out(const std::vector<std::uint32_t>& members,
                                     std::vector<double> matrix,
                                     const std::vector<Gaussian>& sites) {
    const std::size_t n = members.size();
    std::vector<double> own(n);
    std::vector<double> slopes(n);
    for (std::size_t a = 0; a < n; ++a) {
      own[a] = std::max(matrix[a * n + a], kTinyCount);
      matrix[a * n + a] = own[a] + sites[a].precision;
      slopes[a] = fit_.solution.gradient[members[a]] + sites[a].slope;
    }
    const Cholesky factor(matrix, std::vector<double>(n));
    std::vector<double> means = factor.solve(std::move(slopes));
    const std::vector<double> variances = factor.inverse_diagonal(n);
    for (std::size_t a = 0; a < n; ++a) {
      const std::size_t j = members[a];
      LikelihoodShape& shape = shapes_[j] = {};
      shape.information = std::clamp(1 / variances[a] - sites[a].precision, kTinyCount, own[a]);
      shape.gradient = means[a] / variances[a] - sites[a].slope;
      if ((*fit_.problem.columns)[j].has_values) continue;
      const CountShape count =
          counts_.empty() ? CountShape{own[a], 1 - own[a] / expected_[j]} : counts_[j];
      const double alone = std::max(count.information, shape.information);
      shape.share = std::clamp(count.share, 0.0, 1 - double{FLT_EPSILON});
      shape.skew = shape.information / alone;
      // No count is below zero, or above all of its subjects' events.
      shape.gradient = std::clamp(shape.gradient, -alone / (1 - shape.share),
                                  shape.share > 0 ? alone / shape.share : HUGE_VAL);
    }
    return means;
  }

  const Estimation& fit_;
  const LogPrior& prior_;
  int threads_;
  Curvature curvature_;
  std::vector<double> expected_;
  std::vector<CountShape> counts_;
  std::vector<MarginalPrior> priors_;
  std::vector<LikelihoodShape> shapes_;
};

/// The mode can lie outside the quantiles, as a Laplace prior's zero can.
void set_limits(Estimate& row, const Interval& limits, IntervalMethod method) {
  row.limits = {std::min(limits.lower, row.estimate), std::max(limits.upper, row.estimate)};
  row.interval = method;
}

}  // namespace

void add_limits(Solver& solver, const Estimation& fit, Result& result) {
  Marginals marginals(fit.solver(solver), fit);
  const std::vector<Interval> of_groups = marginals.integrate_groups();
  for (std::size_t g = 0; g < of_groups.size(); ++g)
    set_limits(result.class_effects[g], of_groups[g], IntervalMethod::approximate_posterior);

  marginals.find_shapes();
  for_each("kccd::limits", result.estimates.size(), solver.threads(), [&](std::size_t j, int) {
    Estimate& row = result.estimates[j];
    if (row.status != Status::ok || (marginals.in_spike(j) && !row.se)) return;
    const Interval limits = marginals.limits(j);
    set_limits(row, {row.estimate + limits.lower, row.estimate + limits.upper},
               fit.problem.unheld(j) ? IntervalMethod::approximate_profile
                                     : IntervalMethod::approximate_posterior);
  });
}

}  // namespace kccd::detail
