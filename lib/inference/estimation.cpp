#include "inference/estimation.hpp"

namespace kccd::detail {

double Estimation::estimate(std::size_t j) const {
  if (j >= status.size() || status[j] == Status::ok || status[j] == Status::not_converged)
    return solution.theta[j];
  return status[j] == Status::infinite ? infinite.at(j) : NAN;
}

Estimation estimate(Solver& solver, const Problem& problem, std::vector<double> start,
                    bool with_errors) {
  Estimation fit{identify(solver, problem), {}, {}};
  for (std::size_t j = 0; j < problem.covariates(); ++j)
    if (fit.status[j] != Status::ok) start[j] = 0;
  if (fit.decided) {
    fit.solution = fit.solver(solver).solve(fit.problem, std::move(start), fit.curvature,
                                            with_errors && fit.problem.any_unheld());
  } else {
    fit.solution.log_likelihood = solver.exact().at(start).log_likelihood;
    fit.solution.theta = std::move(start);
  }
  if (!fit.solution.converged)
    std::replace(fit.status.begin(), fit.status.end(), Status::ok, Status::not_converged);
  return fit;
}

}  // namespace kccd::detail
