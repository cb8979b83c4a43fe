#include "kccd/options.hpp"

#include <cmath>

#include "data/models.hpp"
#include "inference/backend_choice.hpp"
#include "inference/estimation/prior_choice.hpp"
#include "kccd/fit.hpp"
#include "runtime/format.hpp"
#include "runtime/runtime.hpp"
#include "solver/priors/log_prior.hpp"

namespace kccd {

using detail::quote;
using detail::refuse;

namespace {

template <class Enum>
const char* name_among(Enum value, std::initializer_list<const char*> names) {
  const auto index = static_cast<std::size_t>(value);
  return index < names.size() ? names.begin()[index] : "unknown";
}

void check_range(const char* option, double value, double low, double high) {
  if (!(value >= low && value <= high))
    refuse("{} must be between {} and {}, not {}", option, low, high, value);
}

}  // namespace

const char* name(Model model) {
  return static_cast<std::size_t>(model) < detail::kModels.size() ? detail::facts_of(model).name
                                                                  : "unknown";
}
const char* name(Prior prior) {
  return name_among(prior, {"laplace", "normal", "none", "auto", "mixture"});
}
const char* name(Engine engine) { return name_among(engine, {"tiled", "sparse", "dense"}); }
const char* name(Backend backend) {
  return name_among(backend, {"auto", "serial", "openmp", "cuda"});
}
const char* name(Precision precision) { return name_among(precision, {"single", "double"}); }
const char* name(StoppingRule rule) { return name_among(rule, {"accuracy", "paper"}); }
const char* name(Status status) {
  return name_among(status, {"ok", "constant", "aliased", "infinite", "not_converged", "withheld"});
}
const char* name(IntervalMethod method) {
  return name_among(method, {"", "profile", "approximate_profile", "approximate_posterior",
                             "posterior", "sandwich"});
}

void check_options(const FitOptions& options) {
  using detail::kLeastVariance, detail::kMostVariance;
  if (options.variance) check_range("--variance", *options.variance, kLeastVariance, kMostVariance);
  if (options.group_variance)
    check_range("--group-variance", *options.group_variance, kLeastVariance, kMostVariance);
  if (options.tolerance) check_range("--tolerance", *options.tolerance, 1e-15, 1);
  check_range("--threads", options.threads, 0, 1024);
  check_range("--max-iterations", options.max_iterations, 1, 2e9);
  check_range("--folds", options.folds, 2, 1e4);
  check_range("--bootstrap", options.bootstrap, 0, 1e6);
  if (options.draws != kAutoDraws) check_range("--draws", options.draws, 0, 1e7);
  if (options.fdr) check_range("--fdr", *options.fdr, 0, 1);
  if (options.draws == 0 && !options.sample_variance && !options.sample_group_variance &&
      (options.save_draws || options.fdr))
    refuse("{} needs the posterior: add --draws auto", options.fdr ? "--fdr" : "--save-draws");
  if (const auto& grid = options.grid) {
    check_range("--grid: LOW", grid->low, kLeastVariance, kMostVariance);
    check_range("--grid: HIGH", grid->high, grid->low, kMostVariance);
    check_range("--grid: STEPS", grid->steps, grid->low < grid->high ? 2 : 1, 1000);
  }
  if (const auto& grid = options.profile_grid) {
    if (options.profile.empty()) refuse("--profile-grid needs --profile");
    check_range("--profile-grid: the ratio LOW", grid->low, 1e-12, 1e12);
    check_range("--profile-grid: the ratio HIGH", grid->high, grid->low, 1e12);
    check_range("--profile-grid: STEPS", grid->steps, grid->low < grid->high ? 2 : 1, 10000);
  }
  if (options.stopping == StoppingRule::paper && options.engine == Engine::tiled)
    refuse("--stopping paper is a rule for coordinate descent: add --engine sparse or dense");
  if (const char* other = detail::option_of_papers_model(options);
      other != nullptr && options.prior == Prior::mixture)
    refuse("--prior mixture has no variance and no mode, so it does not go with {}", other);
  if (options.prior == Prior::none && !options.groups.empty())
    refuse("--groups needs --prior laplace or normal");
  for (const auto& [covariate, value] : options.start)
    if (!std::isfinite(value)) refuse("the start of {} is not finite", quote(covariate));
  for (const auto& [subject, weight] : options.weights)
    if (!(weight >= 0 && weight <= 1e12))
      refuse("the weight of subject {} must be between 0 and 1e12, not {}", quote(subject), weight);
  detail::require_backend(options.backend);
  if (const Backend backend = detail::choose_backend({}, options); backend != Backend::cuda)
    detail::choose_execution(backend, options.threads, options.engine);
}

}  // namespace kccd
