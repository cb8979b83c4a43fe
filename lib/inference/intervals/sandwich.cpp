// Estimate j has the variance sum (h'U)^2 over the subjects, where U is a subject's weighted score
// and h is column j of the inverse Hessian of the log posterior.
#include "inference/intervals/sandwich.hpp"

#include "data/rows/row_table.hpp"
#include "inference/intervals/marginal.hpp"
#include "numerics/cholesky.hpp"

namespace kccd::detail {

bool has_fractional_weights(const Solver& solver) {
  const Store& store = solver.store();
  std::vector<double> any = {store.has_fractional_weights || !are_counts(solver.weights()) ? 1.0
                                                                                           : 0.0};
  store.ranks->max(any);
  return any[0] > 0;
}

double weight_inflation(const Solver& solver) {
  const std::vector<double>& of_subjects = solver.weights();
  std::vector<double> sums(2);
  const auto add = [&](double weight) { sums[0] += weight, sums[1] += weight * weight; };
  if (const auto* table = dynamic_cast<const RowTable*>(&solver.store())) {
    const Responses& rows = *table->responses;
    for (std::size_t i = 0; i < rows.rows(); ++i)
      add(rows.weights[i] * (of_subjects.empty() ? 1 : of_subjects[rows.subjects[i]]));
  } else {
    for (const double weight : of_subjects) add(weight);
  }
  solver.store().ranks->sum(sums);
  return sums[1] / sums[0];
}

void add_sandwich(Solver& solver, const Estimation& fit, Result& result) {
  const std::vector<double>& theta = fit.solution.theta;
  const LogPrior& prior = fit.problem.prior;
  std::vector<std::uint32_t> free;
  std::vector<std::size_t> wanted;
  for (std::uint32_t j = 0; j < prior.covariates(); ++j) {
    if (fit.problem.fixed[j] != 0 || prior.on_kink(j, theta)) continue;
    if (result.estimates[j].se) wanted.push_back(free.size());
    free.push_back(j);
  }
  const std::size_t n = free.size();
  if (wanted.empty() || n > kDenseLimit) return;

  Blocks block;
  block.add(free);
  const std::unique_ptr<ExactLikelihood> exact = fit.solver(solver).exact();
  std::vector<double> matrix = exact->at(theta, block).information.matrix;
  for (std::size_t a = 0; a < n; ++a) matrix[a * n + a] += prior.precision(free[a]);
  const Cholesky factor(matrix, std::vector<double>(n));
  std::vector<std::vector<double>> directions;
  for (const std::size_t a : wanted) {
    std::vector<double> column(n);
    column[a] = 1;
    column = factor.solve(std::move(column));
    std::vector<double>& direction = directions.emplace_back(theta.size());
    for (std::size_t b = 0; b < n; ++b) direction[free[b]] = column[b];
  }

  const std::vector<double> variances = exact->score_squares(theta, directions);
  for (std::size_t k = 0; k < wanted.size(); ++k) {
    Estimate& row = result.estimates[free[wanted[k]]];
    const double error = std::sqrt(variances[k]);
    const double half = std::sqrt(2 * kDrop) * error;
    row.limits = {row.estimate - half, row.estimate + half};
    row.interval = IntervalMethod::sandwich;
    row.p_value = std::erfc(std::abs(row.estimate) / error * M_SQRT1_2);
  }
}

}  // namespace kccd::detail
