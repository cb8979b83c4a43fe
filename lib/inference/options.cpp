#include "kccd/options.hpp"

#include <charconv>
#include <cmath>

#include "io/numbers.hpp"
#include "kccd/fit.hpp"
#include "priors/log_prior.hpp"
#include "runtime/format.hpp"
#include "runtime/runtime.hpp"

namespace kccd {

using detail::quote;
using detail::refuse;

namespace {

template <class Enum>
const char* name_among(Enum value, std::initializer_list<const char*> names) {
  const auto index = static_cast<std::size_t>(value);
  return index < names.size() ? names.begin()[index] : "unknown";
}

/// The text of an option's value, with the option's name for messages.
struct Setting {
  const std::string& option;
  std::string_view value;

  template <class Enum>
  Enum choice(Enum last) const {
    std::string names;
    for (int index = 0; index <= static_cast<int>(last); ++index) {
      const char* candidate = name(static_cast<Enum>(index));
      if (value == candidate) return static_cast<Enum>(index);
      names.append(index > 0 ? ", " : "").append(candidate);
    }
    refuse("--{}: {} is not one of {}", option, quote(value), names);
  }

  double real() const {
    if (const auto number = detail::parse_plain_number(value)) return *number;
    refuse("--{}: {} is not a number", option, quote(value));
  }

  void variance(std::optional<double>& number, bool& sampled) const {
    const std::optional<double> given = detail::parse_plain_number(value);
    if (!given && value != "cv" && value != "sample")
      refuse("--{}: {} is not a number, cv or sample", option, quote(value));
    number = given;
    sampled = value == "sample";
  }

  int draws() const {
    if (value == "auto") return kAutoDraws;
    if (value.empty() || value.find_first_not_of("0123456789") != std::string_view::npos)
      refuse("--draws: {} is not a count or auto", quote(value));
    return whole<int>();
  }

  bool truth() const {
    if (value != "false" && value != "true")
      refuse("--{}: {} is not one of false, true", option, quote(value));
    return value == "true";
  }

  template <class Integer>
  Integer whole() const {
    Integer number = 0;
    const auto [end, error] = std::from_chars(value.data(), value.data() + value.size(), number);
    if (error != std::errc() || end != value.data() + value.size())
      refuse("--{}: {} is not a whole number within range", option, quote(value));
    return number;
  }

  Grid grid() const {
    const std::size_t first = value.find(':');
    const std::size_t last = value.rfind(':');
    if (first == last) refuse("--{}: {} is not LOW:HIGH:STEPS", option, quote(value));
    return {Setting{option, value.substr(0, first)}.real(),
            Setting{option, value.substr(first + 1, last - first - 1)}.real(),
            Setting{option, value.substr(last + 1)}.whole<int>()};
  }
};

void check_range(const char* option, double value, double low, double high) {
  if (!(value >= low && value <= high))
    refuse("{} must be between {} and {}, not {}", option, low, high, value);
}

}  // namespace

const char* name(Prior prior) { return name_among(prior, {"laplace", "normal", "none"}); }
const char* name(Engine engine) { return name_among(engine, {"tiled", "sparse", "dense"}); }
const char* name(Backend backend) {
  return name_among(backend, {"auto", "serial", "openmp", "cuda"});
}
const char* name(Precision precision) { return name_among(precision, {"single", "double"}); }
const char* name(StoppingRule rule) { return name_among(rule, {"accuracy", "paper"}); }
const char* name(Status status) {
  return name_among(status, {"ok", "constant", "aliased", "infinite", "not_converged"});
}
const char* name(IntervalMethod method) {
  return name_among(method,
                    {"", "profile", "approximate_profile", "approximate_posterior", "posterior"});
}

void set_option(FitOptions& options, const std::string& option, const std::string& value) {
  const Setting setting{option, value};
  if (option == "prior")
    options.prior = setting.choice(Prior::none);
  else if (option == "variance")
    setting.variance(options.variance, options.sample_variance);
  else if (option == "group-variance")
    setting.variance(options.group_variance, options.sample_group_variance);
  else if (option == "unpenalized")
    options.unpenalized.push_back(value);
  else if (option == "engine")
    options.engine = setting.choice(Engine::dense);
  else if (option == "backend")
    options.backend = setting.choice(Backend::cuda);
  else if (option == "threads")
    options.threads = setting.whole<int>();
  else if (option == "precision")
    options.precision = setting.choice(Precision::float64);
  else if (option == "stopping")
    options.stopping = setting.choice(StoppingRule::paper);
  else if (option == "tolerance")
    options.tolerance = setting.real();
  else if (option == "max-iterations")
    options.max_iterations = setting.whole<int>();
  else if (option == "folds")
    options.folds = setting.whole<int>();
  else if (option == "grid")
    options.grid = setting.grid();
  else if (option == "bootstrap")
    options.bootstrap = setting.whole<int>();
  else if (option == "profile")
    options.profile.push_back(value);
  else if (option == "seed")
    options.seed = setting.whole<std::uint64_t>();
  else if (option == "draws")
    options.draws = setting.draws();
  else if (option == "save-draws")
    options.save_draws = setting.truth();
  else if (option == "fdr")
    options.fdr = setting.real();
  else if (option == "profile-grid")
    options.profile_grid = setting.grid();
  else if (option == "covariance")
    options.covariance = setting.truth();
  else
    refuse("there is no option {}", quote(option));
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
    check_range("--profile-grid: the rate ratio LOW", grid->low, 1e-12, 1e12);
    check_range("--profile-grid: the rate ratio HIGH", grid->high, grid->low, 1e12);
    check_range("--profile-grid: STEPS", grid->steps, grid->low < grid->high ? 2 : 1, 10000);
  }
  if (options.stopping == StoppingRule::paper && options.engine == Engine::tiled)
    refuse("--stopping paper is a rule for coordinate descent: add --engine sparse or dense");
  if (options.prior == Prior::none && !options.groups.empty())
    refuse("--groups needs --prior laplace or normal");
  for (const auto& [covariate, value] : options.start)
    if (!std::isfinite(value)) refuse("the start of {} is not finite", quote(covariate));
  for (const auto& [subject, weight] : options.weights)
    if (!(weight >= 0 && weight <= 1e12))
      refuse("the weight of subject {} must be between 0 and 1e12, not {}", quote(subject), weight);
  detail::choose_execution(options.backend, options.threads, options.engine);
}

}  // namespace kccd
