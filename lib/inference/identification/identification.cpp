#include "inference/identification/identification.hpp"

#include "inference/identification/aliasing.hpp"
#include "inference/identification/separation.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

void fix_aliases(Solver& solver, Identification& found) {
  for (Alias& alias : find_aliases(solver.likelihood(), found.problem)) {
    found.problem.fixed[alias.covariate] = 1;
    if (found.status[alias.covariate] != Status::ok) continue;
    found.status[alias.covariate] = alias.status;
    if (!alias.explanation.empty()) found.warnings.push_back(std::move(alias.explanation));
  }
}

}  // namespace

Identification identify(Solver& solver, const Problem& problem) {
  Identification found;
  found.problem = problem;
  found.status.assign(problem.covariates(), Status::ok);
  if (!problem.any_unheld()) return found;
  fix_aliases(solver, found);

  Separation separation = find_separation(solver.store(), solver.weights(), found.problem);
  found.decided = separation.decided;
  if (!found.decided)
    found.warnings.push_back(
        text("over {} covariates without a prior may run to infinity together, which is too many "
             "to decide; give them a prior",
             kDenseLimit));
  if (!separation.limit) return found;

  // In the limit, the directions that led there are flat, so some of their covariates are aliased.
  found.infinite = std::move(separation.infinite);
  for (const auto& entry : found.infinite) found.status[entry.first] = Status::infinite;
  found.limit = std::make_shared<Solver>(solver, std::move(separation.limit));
  fix_aliases(*found.limit, found);
  return found;
}

}  // namespace kccd::detail
