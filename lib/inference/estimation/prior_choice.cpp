#include "inference/estimation/prior_choice.hpp"

#include "data/models.hpp"
#include "data/rows/units.hpp"
#include "inference/estimation/setup.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

bool asks_for_papers_model(const Store& store, const FitOptions& options) {
  return option_of_papers_model(options) != nullptr || !store.drugs.empty();
}

/// A bootstrap is of a mode, but of no prior's in particular.
bool leaves_prior_open(const Store& store, const FitOptions& options) {
  FitOptions without_bootstrap = options;
  without_bootstrap.bootstrap = 0;
  return !asks_for_papers_model(store, without_bootstrap) && options.unpenalized.empty() &&
         options.draws == 0;
}

std::size_t count_effects(const Store& store) {
  return store.covariates.size() - (facts_of(store.model).has_intercept ? 1 : 0);
}

double count_events(const Store& store) {
  return store.model == Model::sccs ? static_cast<double>(store.event_count) : store.telling_events;
}

/// Five events for each covariate keep the limits' coverage (Vittinghoff and McCulloch 2007). With
/// many covariates, the bias of maximum likelihood goes with their square over the events. A case
/// series of many is a screen of drugs, which the prior serves.
bool has_few_covariates(const Store& store) {
  const auto effects = static_cast<double>(count_effects(store));
  return effects <= (store.model == Model::sccs ? 40 : 200) &&
         count_events(store) >= effects * std::max(5.0, effects / 4);
}

}  // namespace

const char* option_of_papers_model(const FitOptions& options) {
  for (const auto& [option, given] :
       {std::pair("--variance", options.variance || options.sample_variance),
        std::pair("--grid", options.grid.has_value()),
        std::pair("--folds", options.folds != FitOptions().folds),
        std::pair("--groups", !options.groups.empty()),
        std::pair("--group-variance", options.group_variance || options.sample_group_variance),
        std::pair("--bootstrap", options.bootstrap > 0)})
    if (given) return option;
  return nullptr;
}

Prior likely_prior(const Store& store, const FitOptions& options) {
  if (options.prior != Prior::automatic) return options.prior;
  if (options.draws != 0 && !asks_for_papers_model(store, options)) return Prior::mixture;
  return leaves_prior_open(store, options) && has_few_covariates(store) ? Prior::none
                                                                        : Prior::laplace;
}

std::optional<Identification> choose_prior(Solver& solver, Result& result) {
  const Store& store = solver.store();
  FitOptions& options = result.options;
  const bool is_open = options.prior == Prior::automatic && leaves_prior_open(store, options);
  options.prior = likely_prior(store, options);
  if (options.prior == Prior::mixture && !store.drugs.empty())
    refuse("--prior mixture has no groups, so it does not go with --joint-outcomes");
  if (!is_open) return std::nullopt;
  const std::size_t effects = count_effects(store);
  result.prior_reason =
      text("{} {} {} for {}", counted(effects, "covariate"), effects == 1 ? "is" : "are",
           options.prior == Prior::none ? "few" : "many",
           counted(static_cast<std::size_t>(count_events(store)), "event"));
  if (options.prior != Prior::none) return std::nullopt;

  const Setup setup = set_up(store, options);
  solver.set_weights(setup.weights);
  Identification found = identify(solver, setup.problem);
  if (found.decided && found.infinite.empty()) return found;
  options.prior = Prior::laplace;
  // So few covariates cannot tell a variance, and the held-out score of a separating one never
  // falls.
  const std::vector<double> units = units_of(store);
  const double unit = std::min(*std::min_element(units.begin(), units.end()), 1.0);
  options.variance = std::min(kWeakVariance / (unit * unit), kMostVariance);
  result.prior_reason = "not all estimates are finite without one";
  std::vector<std::string> names;
  for (const auto& entry : found.infinite)
    if (entry.first > 0 || !setup.problem.has_intercept)
      names.push_back(store.covariates[entry.first]);
  if (!names.empty())
    result.warnings.push_back(
        text("{}: the estimate would be infinite, as when a covariate separates the events from "
             "the rest, so all covariates have a weak prior; --prior none shows "
             "the others' own estimates",
             quote_some(names)));
  return std::nullopt;
}

}  // namespace kccd::detail
