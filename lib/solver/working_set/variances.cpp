// With H the information of the posterior, the maximum over u of t u_j - u'Hu / 2 is t^2 / 2 times
// the variance of j. Newton's engine finds that as it would any other, and the error of a maximum
// is the square of that of its place.
#include "solver/working_set/variances.hpp"

#include "solver/quasi_newton/quasi_newton_state.hpp"

namespace kccd::detail {
namespace {

/// H u is a difference of gradients, this share of u apart.
constexpr double kDifference = 1e-4;
/// u stays small beside a standard error, so that the expected counts hardly change with it.
constexpr double kTilt = 0.01;
/// The last step may add this share to the maximum.
constexpr double kLastGain = 3e-4;

/// A Laplace prior has no curvature, and holds those that are on its kink but for rounding.
Problem near_optimum(Problem problem, const std::vector<double>& theta) {
  for (std::size_t j = 0; j < problem.covariates(); ++j)
    if (problem.prior.rate(j) > 0 && std::abs(theta[j]) < 0.01 * problem.allowed_error(j, 0))
      problem.fixed[j] = 1;
  if (problem.prior.kind == Prior::laplace) problem.prior.kind = Prior::none;
  problem.tolerance = DBL_EPSILON;
  return problem;
}

Score tilted(Likelihood& likelihood, const std::vector<double>& theta, const Score& centre,
             const std::vector<double>& u, std::size_t j, double tilt) {
  std::vector<double> beside = theta;
  for (std::size_t k = 0; k < theta.size(); ++k) beside[k] += kDifference * u[k];
  Score score = u[j] == 0 ? centre : likelihood.score(beside);
  score.log_likelihood = tilt * u[j];
  score.noise = 0;
  for (std::size_t k = 0; k < centre.expected.size(); ++k) {
    score.gradient[k] = (centre.expected[k] - score.expected[k]) / kDifference;
    score.expected[k] = centre.expected[k] - score.gradient[k];
    score.log_likelihood += u[k] * score.gradient[k] / 2;
  }
  score.gradient[j] += tilt;
  return score;
}

}  // namespace

std::optional<std::vector<double>> solve_for_variances(Likelihood& likelihood,
                                                       const Problem& problem,
                                                       const std::vector<double>& theta,
                                                       const Curvature& curvature) {
  if (problem.prior.kind == Prior::laplace && !problem.prior.members.empty()) return std::nullopt;
  const Problem near = near_optimum(problem, theta);
  const Score centre = likelihood.score(theta);
  const std::vector<double> zero(theta.size());
  std::vector<double> variances(problem.covariates());
  for (std::size_t j = 0; j < variances.size(); ++j) {
    if (!problem.unheld(j)) continue;
    const double tilt = kTilt * curvature.root(curvature.measured().position[j], centre.expected[j],
                                               centre.expected[j]);
    QuasiNewtonState ascent(near, zero, curvature);
    while (variances[j] == 0) {
      ascent.observe(tilted(likelihood, theta, centre, ascent.trial(), j, tilt));
      if (ascent.point().empty() || ascent.passes() > kPatientPasses ||
          ascent.propose() == Verdict::failed || ascent.held_back())
        return std::nullopt;
      const double reached =
          ascent.score().log_likelihood + near.prior.change(zero, ascent.point());
      const double top = ascent.solution(Verdict::converged).log_likelihood +
                         near.prior.change(zero, ascent.trial());
      if ((top - reached) * ascent.error_per_step() < kLastGain * reached)
        variances[j] = 2 * top / (tilt * tilt);
    }
  }
  return variances;
}

}  // namespace kccd::detail
