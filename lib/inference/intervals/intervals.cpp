// Within each block of the Hessian, a covariate's neighbours are integrated out under Normal
// priors, and its own likelihood keeps the shape of a count.
#include "inference/intervals/intervals.hpp"

#include "data/rows/units.hpp"
#include "inference/intervals/marginal.hpp"
#include "inference/intervals/sandwich.hpp"
#include "numerics/cholesky.hpp"
#include "solver/problem/block_choice.hpp"

namespace kccd::detail {
namespace {

/// exp(slope * d - precision * d^2 / 2), with d counted from the estimate.
struct Gaussian {
  double slope = 0;
  double precision = 0;
};

std::vector<double> expected_at(Solver& solver, const std::vector<double>& gradient) {
  std::vector<double> expected = solver.likelihood().observed();
  for (std::size_t j = 0; j < expected.size(); ++j)
    expected[j] = std::max(expected[j] - gradient[j], kTinyCount);
  return expected;
}

/// From the fit's curvature, if it has left any.
Neighbourhood around_mode(Solver& solver, const Estimation& fit) {
  Neighbourhood near{fit.solution.theta, fit.solution.gradient, {}};
  if (!fit.curvature) {
    near.information = solver.exact()
                           ->at(near.centre, choose_blocks(solver.likelihood(), fit.problem, false))
                           .information;
    return near;
  }
  const Blocks& blocks = near.information.blocks = fit.curvature->measured().blocks;
  const std::vector<double> expected = expected_at(solver, near.gradient);
  std::vector<double> roots;
  for (const std::uint32_t j : blocks.members)
    roots.push_back(fit.curvature->root(roots.size(), expected[j], expected[j]));
  for (std::size_t b = 0; b < blocks.count(); ++b)
    for (std::size_t p = blocks.start[b]; p < blocks.start[b + 1]; ++p)
      for (std::size_t m = 0; m < blocks.size(b); ++m)
        near.information.matrix.push_back(roots[p] * roots[blocks.start[b] + m] *
                                          fit.curvature->row_in_block(p)[m]);
  return near;
}

/// No prior that is learned from all covariates holds the effect of a rare one that stands out, so
/// its limits come from a wide one. Its tails are exponential, and so take about one event from the
/// evidence for an effect of any size.
MarginalPrior wide_prior(double estimate, double unit, double variance) {
  const double spread = std::max(mixture::kSpreads.back() / unit, std::sqrt(variance));
  return {-estimate, spread * spread, unit};
}

class Marginals {
 public:
  /// `priors` are the Normal ones under which each covariate is integrated out, counted from the
  /// centre.
  Marginals(Solver& solver, const Estimation& fit, const Neighbourhood& near,
            const std::vector<MarginalPrior>& priors, const FitOptions& options)
      : fit_(fit),
        trust_(!options.weights_are_counts && has_fractional_weights(solver)
                   ? 1 / weight_inflation(solver)
                   : 1),
        near_(near),
        expected_(expected_at(solver, near.gradient)),
        counts_(solver.likelihood().count_shapes(near.centre)),
        shapes_(priors.size()) {
    for_each("kccd::marginals", near_.information.blocks.count(), solver.threads(),
             [&](std::size_t block, int) { find_shapes(block, priors); });
  }

  /// Of the effect of a group with these members.
  Interval group_limits(const std::vector<std::uint32_t>& members) const {
    const LogPrior& prior = fit_.problem.prior;
    Gaussian all{0, 1 / prior.group_variance};
    for (const std::uint32_t j : members) {
      const LikelihoodShape& shape = shapes_[j];
      const double kept = 1 / (1 + shape.information * prior.variance);
      all.slope += kept * (shape.gradient + shape.information * near_.centre[j]);
      all.precision += kept * shape.information;
    }
    const double half = std::sqrt(2 * kDrop / all.precision);
    return {all.slope / all.precision - half, all.slope / all.precision + half};
  }

  /// Of a covariate with a prior, counted from the centre.
  Marginal widely(std::size_t j, double unit, double variance) const {
    return integrate(shapes_[j], wide_prior(near_.centre[j], unit, variance));
  }

  /// Of one without, likewise. An intercept that is in a spike has no information in its block.
  Interval limits(std::size_t j, bool in_spike) const {
    LikelihoodShape shape = shapes_[j];
    shape.gradient = 0;
    if (in_spike) shape.skew = 0;
    if (!fit_.solution.variance.empty()) {
      const double information = 1 / fit_.solution.variance[j];
      shape.skew = std::min(1.0, shape.skew * information / shape.information);
      shape.information = information;
    }
    return shape.limits();
  }

 private:
  void find_shapes(std::size_t block, const std::vector<MarginalPrior>& priors) {
    const Blocks& blocks = near_.information.blocks;
    std::vector<std::uint32_t> members;
    std::vector<std::size_t> places;
    std::vector<Gaussian> sites;
    for (std::size_t m = 0; m < blocks.size(block); ++m) {
      const std::uint32_t j = blocks.members[blocks.start[block] + m];
      if (fit_.problem.fixed[j] != 0) continue;
      members.push_back(j);
      places.push_back(m);
      const double precision = fit_.problem.prior.penalized[j] != 0 ? 1 / priors[j].variance : 0;
      sites.push_back({priors[j].centre * precision, precision});
    }
    std::vector<double> information;
    const double* whole = near_.information.matrix.data() + blocks.offset[block];
    for (const std::size_t a : places)
      for (const std::size_t b : places)
        information.push_back(trust_ * whole[a * blocks.size(block) + b]);
    leave_each_out(members, std::move(information), sites);
  }

  /// Sets each member's likelihood, with the others integrated out under their `sites`.
  void leave_each_out(const std::vector<std::uint32_t>& members, std::vector<double> matrix,
                      const std::vector<Gaussian>& sites) {
    const std::size_t n = members.size();
    std::vector<double> own(n);
    std::vector<double> slopes(n);
    for (std::size_t a = 0; a < n; ++a) {
      own[a] = std::max(matrix[a * n + a], kTinyCount);
      matrix[a * n + a] = own[a] + sites[a].precision;
      slopes[a] = trust_ * near_.gradient[members[a]] + sites[a].slope;
    }
    const Cholesky factor(matrix, std::vector<double>(n));
    const std::vector<double> means = factor.solve(std::move(slopes));
    const std::vector<double> variances = factor.inverse_diagonal(n);
    for (std::size_t a = 0; a < n; ++a) {
      const std::size_t j = members[a];
      LikelihoodShape& shape = shapes_[j] = {};
      shape.information = std::clamp(1 / variances[a] - sites[a].precision, kTinyCount, own[a]);
      shape.gradient = means[a] / variances[a] - sites[a].slope;
      if ((*fit_.problem.columns)[j].has_values) continue;
      const CountShape count = counts_.empty()
                                   ? CountShape{own[a], 1 - own[a] / (trust_ * expected_[j])}
                                   : CountShape{trust_ * counts_[j].information, counts_[j].share};
      shape.share = std::clamp(count.share, 0.0, 1 - double{FLT_EPSILON});
      double alone = std::max(count.information, shape.information);
      // The others change the gradient through the expected count, and not the observed one.
      const double gain = (trust_ * near_.gradient[j] - shape.gradient) * (1 - shape.share) / alone;
      alone *= std::clamp(1 + gain, 0.5, 2.0);
      shape.information = std::min(shape.information, alone);
      shape.skew = shape.information / alone;
      // No count is below zero, or above all of its subjects' events.
      shape.gradient = std::clamp(shape.gradient, -alone / (1 - shape.share),
                                  shape.share > 0 ? alone / shape.share : HUGE_VAL);
    }
  }

  const Estimation& fit_;
  /// The power of the likelihood that allows for weights which are not counts.
  double trust_;
  const Neighbourhood& near_;
  std::vector<double> expected_;
  std::vector<CountShape> counts_;
  std::vector<LikelihoodShape> shapes_;
};

/// The mode can lie outside the quantiles, as a Laplace prior's zero can.
void set_limits(Estimate& row, const Interval& limits, IntervalMethod method) {
  row.limits = {std::min(limits.lower, row.estimate), std::max(limits.upper, row.estimate)};
  row.interval = method;
}

}  // namespace

void add_limits(Solver& whole, const Estimation& fit, Result& result) {
  Solver& solver = fit.solver(whole);
  const LogPrior& prior = fit.problem.prior;
  const Neighbourhood near = around_mode(solver, fit);
  const std::vector<double> units =
      prior.kind != Prior::none ? units_of(whole.store()) : std::vector<double>();
  std::vector<MarginalPrior> priors(prior.covariates());
  if (!prior.members.empty()) {
    for (std::size_t j = 0; j < priors.size(); ++j)
      priors[j] = {prior.centre(j, near.centre) - near.centre[j], prior.variance};
    const Marginals in_groups(solver, fit, near, priors, result.options);
    for (std::size_t g = 0; g < prior.members.size(); ++g)
      set_limits(result.class_effects[g], in_groups.group_limits(prior.members[g]),
                 IntervalMethod::approximate_posterior);
  }
  for (std::size_t j = 0; j < priors.size(); ++j)
    if (prior.penalized[j] != 0) priors[j] = wide_prior(near.centre[j], units[j], prior.variance);
  const Marginals marginals(solver, fit, near, priors, result.options);
  for_each("kccd::limits", result.estimates.size(), solver.threads(), [&](std::size_t j, int) {
    Estimate& row = result.estimates[j];
    const bool in_spike =
        j == 0 && fit.problem.has_intercept && fit.curvature && fit.curvature->measured().rank > 0;
    if (row.status != Status::ok || (in_spike && !row.se)) return;
    const bool is_free = fit.problem.unheld(j);
    // A wider prior would put the limits of a drug without events anywhere. A real column may need
    // one, if it is nearly collinear with others, but a learned variance says nothing of that.
    const double variance =
        whole.store().columns[j].has_values && result.cv.empty() ? prior.variance : 0;
    const Interval limits =
        is_free ? marginals.limits(j, in_spike) : marginals.widely(j, units[j], variance).limits;
    set_limits(
        row, {row.estimate + limits.lower, row.estimate + limits.upper},
        is_free ? IntervalMethod::approximate_profile : IntervalMethod::approximate_posterior);
  });
}

/// While one covariate has the wide prior, each other has it too, as far as it may have an effect.
void add_mixture_limits(Solver& solver, const Estimation& fit,
                        const mixture::Covariates& covariates, const MixtureSampler& sampler,
                        Result& result) {
  constexpr double kLeastShare = 1e-3;
  const Neighbourhood& near = sampler.neighbourhood();
  const std::vector<double> shares = sampler.shares_with_effect();
  std::vector<MarginalPrior> priors(shares.size());
  for (std::size_t j = 0; j < priors.size(); ++j) {
    priors[j] = wide_prior(near.centre[j], covariates.units[j], 0);
    priors[j].variance *= std::max(shares[j], kLeastShare);
  }
  const Marginals marginals(fit.solver(solver), fit, near, priors, result.options);
  for_each("kccd::limits", result.estimates.size(), solver.threads(), [&](std::size_t j, int) {
    if (!covariates.is_mixed(j)) return;
    const Marginal found = marginals.widely(j, covariates.units[j], 0);
    Estimate& row = result.estimates[j];
    row.estimate = near.centre[j] + found.median;
    row.limits = {near.centre[j] + found.limits.lower, near.centre[j] + found.limits.upper};
    row.interval = IntervalMethod::approximate_posterior;
  });
}

}  // namespace kccd::detail
