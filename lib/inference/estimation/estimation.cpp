#include "inference/estimation/estimation.hpp"

namespace kccd::detail {

double Estimation::estimate(std::size_t j) const {
  if (j >= status.size() || status[j] == Status::ok || status[j] == Status::not_converged)
    return solution.theta[j];
  return status[j] == Status::infinite ? infinite.at(j) : NAN;
}

Estimation estimate(Solver& solver, const Problem& problem, std::vector<double> start,
                    Errors errors) {
  return estimate(solver, identify(solver, problem), std::move(start), errors);
}

Estimation estimate(Solver& solver, Identification identified, std::vector<double> start,
                    Errors errors) {
  Estimation fit{std::move(identified), {}, {}};
  for (std::size_t j = 0; j < fit.problem.covariates(); ++j)
    if (fit.status[j] != Status::ok) start[j] = 0;
  if (fit.decided) {
    Problem asked = fit.problem;
    asked.with_covariance = errors == Errors::with_covariance;
    fit.solution = fit.solver(solver).solve(asked, std::move(start), fit.curvature,
                                            errors != Errors::none && asked.any_unheld());
  } else {
    fit.solution.log_likelihood = solver.exact()->at(start).log_likelihood;
    fit.solution.theta = std::move(start);
  }
  if (!fit.solution.converged)
    std::replace(fit.status.begin(), fit.status.end(), Status::ok, Status::not_converged);
  return fit;
}

}  // namespace kccd::detail
