#include "inference/estimation/setup.hpp"

#include <unordered_map>

#include "data/input_checks.hpp"
#include "data/models.hpp"
#include "solver/priors/mixture.hpp"

namespace kccd::detail {
namespace {

std::optional<std::size_t> find_covariate(const Store& store, const std::string& name) {
  const bool has_intercept = facts_of(store.model).has_intercept;
  if (has_intercept && name == kIntercept) return 0;
  const auto found = std::lower_bound(store.covariates.begin() + (has_intercept ? 1 : 0),
                                      store.covariates.end(), name, natural_less);
  if (found == store.covariates.end() || *found != name) return std::nullopt;
  return found - store.covariates.begin();
}

std::size_t require_covariate(const Store& store, const std::string& name, const char* option) {
  if (const auto j = find_covariate(store, name)) return *j;
  const auto last = store.covariates.end() - 1;
  const auto near = std::lower_bound(
      std::min(last, store.covariates.begin() + (facts_of(store.model).has_intercept ? 1 : 0)),
      last, name, natural_less);
  refuse("{}: the data have no covariate {}; the nearest in order is {}", option, quote(name),
         quote(*near));
}

void set_groups(const Store& store, const FitOptions& options, Setup& setup) {
  std::vector<std::string> group_of = store.drugs;
  if (!options.groups.empty()) {
    group_of.assign(store.covariates.size(), {});
    std::size_t unknown = 0;
    for (const auto& [covariate, group] : options.groups) {
      const auto j = find_covariate(store, covariate);
      if (j) group_of[*j] = group;
      unknown += j ? 0 : 1;
    }
    if (unknown == options.groups.size()) refuse("--groups: none of its covariates is in the data");
    if (unknown > 0)
      setup.warnings.push_back(text("{} covariate(s) in the groups are not in the data", unknown));
  }

  LogPrior& prior = setup.problem.prior;
  std::map<std::string_view, std::vector<std::uint32_t>, decltype(&natural_less)> groups(
      natural_less);
  for (std::uint32_t j = 0; j < group_of.size(); ++j)
    if (!group_of[j].empty() && prior.penalized[j] != 0) groups[group_of[j]].push_back(j);
  for (auto& [name, members] : groups) {
    for (const std::uint32_t j : members) prior.group[j] = static_cast<int>(prior.members.size());
    prior.members.push_back(std::move(members));
    setup.group_names.emplace_back(name);
  }
  if ((options.group_variance || options.sample_group_variance) && groups.empty())
    refuse(
        "--group-variance needs --groups or --joint-outcomes, and a penalized covariate in a "
        "group");
}

void set_weights(const Store& store, const FitOptions& options, Setup& setup) {
  setup.weights = store.weights;
  if (options.weights.empty()) return;
  setup.weights.resize(store.keys.size(), 1);
  std::unordered_map<std::uint64_t, double> by_key;
  for (const auto& [subject, weight] : options.weights) by_key[subject_key(subject)] = weight;
  // The subjects that have a weight, and the weight of all.
  std::vector<double> totals(2);
  for (std::size_t i = 0; i < store.keys.size(); ++i) {
    const auto found = by_key.find(store.keys[i]);
    if (found != by_key.end()) setup.weights[i] = found->second;
    totals[0] += found == by_key.end() ? 0 : 1;
    totals[1] += setup.weights[i];
  }
  store.ranks->sum(totals);
  const double unknown = static_cast<double>(by_key.size()) - totals[0];
  const double unnamed = static_cast<double>(store.subject_count) - totals[0];
  const bool drops = facts_of(store.model).keeps_cases_alone;
  // Ids of rows and of strata look alike, so any mismatch may mean that all are of the other kind.
  if (!drops && unknown + unnamed > 0)
    refuse(
        "weights by id must name the {} of these data, and all of them, but name {} others and "
        "lack {}; a column `weights` in the data weighs the rows",
        subjects_of(store), unknown, unnamed);
  if (totals[1] == 0) refuse("every {} has weight zero", drops ? "subject" : "row");
  if (unknown > 0)
    setup.warnings.push_back(text("{} weight(s) name no subject with an event", unknown));
}

}  // namespace

Setup set_up(const Store& store, const FitOptions& options) {
  const std::size_t covariates = store.covariates.size();
  Setup setup;
  Problem& problem = setup.problem;
  problem.columns = &store.columns;
  problem.fixed.assign(covariates, 0);
  problem.stopping = options.stopping;
  problem.tolerance =
      options.tolerance.value_or(options.stopping == StoppingRule::paper ? 5e-4 : 1e-4);
  problem.max_iterations = options.max_iterations;

  LogPrior& prior = problem.prior;
  const bool mixes = options.prior == Prior::mixture;
  prior.variance = options.variance.value_or(mixes ? mixture::kStandInVariance : 1);
  prior.group_variance = options.group_variance.value_or(1);
  prior.penalized.assign(covariates, options.prior == Prior::none ? 0 : 1);
  prior.group.assign(covariates, LogPrior::kNoGroup);
  problem.has_intercept = facts_of(store.model).has_intercept;
  if (problem.has_intercept) prior.penalized[0] = 0;
  for (const std::string& name : options.unpenalized)
    prior.penalized[require_covariate(store, name, "--unpenalized")] = 0;
  if (std::count(prior.penalized.begin(), prior.penalized.end(), 1) > 0)
    prior.kind = mixes ? Prior::laplace : options.prior;
  set_groups(store, options, setup);

  setup.start.resize(prior.size());
  for (const auto& [name, value] : options.start)
    setup.start[require_covariate(store, name, "start")] = value;
  for (const std::string& name : options.profile) {
    const std::size_t j = require_covariate(store, name, "--profile");
    if (std::count(setup.profiled.begin(), setup.profiled.end(), j) == 0)
      setup.profiled.push_back(j);
  }
  set_weights(store, options, setup);
  return setup;
}

/// Cross-validation cannot choose one variance while the other is sampled.
void settle_sampling(FitOptions& options, LogPrior& prior) {
  constexpr double kFirstGuess = 0.1;
  if (options.sample_variance || options.sample_group_variance) {
    if (options.draws == 0) options.draws = kAutoDraws;
    options.sample_variance =
        prior.kind != Prior::none && (options.sample_variance || !options.variance);
    options.sample_group_variance =
        !prior.members.empty() && (options.sample_group_variance || !options.group_variance);
    if (options.sample_variance) prior.variance = options.variance.value_or(kFirstGuess);
    if (options.sample_group_variance)
      prior.group_variance = options.group_variance.value_or(kFirstGuess);
  }
  if (options.prior == Prior::mixture && prior.kind == Prior::none) options.prior = Prior::none;
  const bool has_rate = options.draws != 0 && options.prior == Prior::mixture;
  options.fdr = has_rate ? std::optional(options.fdr.value_or(kUsualFdr)) : std::nullopt;
}

}  // namespace kccd::detail
