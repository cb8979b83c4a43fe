#include "inference/estimation/advice.hpp"

#include <set>

#include "data/labels.hpp"
#include "data/models.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

template <class Test>
void warn_of(const Test& applies, const std::string& what, Result& result) {
  std::vector<std::string> names;
  for (std::size_t j = 0; j < result.estimates.size(); ++j)
    if (applies(j) && !result.estimates[j].unasked) names.push_back(result.estimates[j].name);
  if (!names.empty()) result.warnings.push_back(text("{}: {}", quote_some(names), what));
}

/// A study of one exposure has no other effects from which to learn a variance, and needs none.
void hint_at_lone_exposure(const Estimation& fit, Result& result) {
  const LogPrior& prior = fit.problem.prior;
  std::set<std::string> drugs;
  std::string windows;
  for (std::size_t j = 0; j < prior.covariates() && drugs.size() < 2; ++j) {
    const std::string& name = result.estimates[j].name;
    const std::string drug = name.substr(0, name.find_first_of("@~"));
    if (is_adjustment(name) || result.estimates[j].unasked ||
        (*fit.problem.columns)[j].nonzeros == 0)
      continue;
    // Under a Normal prior, nothing is what rounds to a rate ratio of 1.00.
    const double effect = std::abs(fit.solution.theta[j]) * fit.problem.largest(j);
    if (prior.penalized[j] == 0 || effect >= 0.005) return;
    drugs.insert(drug);
    windows += (windows.empty() ? "" : ",") + name;
  }
  if (drugs.size() == 1)
    result.warnings.push_back(
        text("the prior shrinks {}, the only exposure, to no effect; to see what the data alone "
             "say, add --unpenalized {}",
             quote(*drugs.begin()), windows));
}

}  // namespace

void advise(const Estimation& fit, Result& result) {
  const Problem& problem = fit.problem;
  const std::string constant = facts_of(result.model).constant;
  result.warnings.insert(result.warnings.end(), fit.warnings.begin(), fit.warnings.end());
  warn_of([&](std::size_t j) { return fit.status[j] == Status::constant; },
          constant + ", so there is no estimate", result);
  warn_of(
      [&](std::size_t j) {
        return problem.prior.penalized[j] != 0 && (*problem.columns)[j].nonzeros == 0;
      },
      constant + ", so the data say nothing, and the estimate and its limits are the prior's",
      result);
  const std::vector<std::string>& profiled = result.options.profile;
  for (const bool has_profile : {true, false})
    warn_of(
        [&](std::size_t j) {
          return fit.status[j] == Status::infinite &&
                 has_profile ==
                     (std::count(profiled.begin(), profiled.end(), result.estimates[j].name) > 0);
        },
        has_profile
            ? "the estimate runs to infinity, as when all events are exposed or none is, so only "
              "one of its limits says anything"
            : "the estimate runs to infinity, as when all events are exposed or none is; --profile "
              "gives its finite limit, and a prior would hold it",
        result);
  if (!fit.solution.converged) {
    result.warnings.push_back(
        text("no convergence after {} iterations: the estimates are the last iterate, and have no "
             "intervals{}",
             result.iterations, result.options.draws != 0 ? " and no posterior" : ""));
    return;
  }
  if (problem.any_unheld() && fit.solution.variance.empty())
    result.warnings.push_back(
        text("no standard errors: more than {} covariates are free to move", kDenseLimit));
  if (result.options.covariance && problem.prior.kind != Prior::none &&
      result.options.unpenalized.empty() && !problem.has_intercept)
    result.warnings.emplace_back(
        "--covariance has no effect, since it is for estimates without a prior");
  if (result.options.prior != Prior::mixture) hint_at_lone_exposure(fit, result);
}

}  // namespace kccd::detail
