#include "inference/further_fits.hpp"

#include <algorithm>
#include <utility>

#include "data/names.hpp"
#include "data/store.hpp"
#include "solver/priors/mixture.hpp"

namespace kccd::detail {

bool has_covariate(const Dataset& data, const std::string& name) {
  return std::binary_search(data.covariates().begin(), data.covariates().end(), name, natural_less);
}

const Estimate* find_row(const std::vector<Estimate>& rows, const std::string& name) {
  const auto found = std::partition_point(
      rows.begin(), rows.end(), [&](const Estimate& row) { return natural_less(row.name, name); });
  return found != rows.end() && found->name == name ? &*found : nullptr;
}

FitOptions without_resampling(FitOptions options) {
  options.save_draws = false;
  options.draws = options.bootstrap = 0;
  options.fdr.reset();
  return options;
}

FitOptions refit_options(const Result& main) {
  FitOptions options = without_resampling(main.options);
  if (options.prior == Prior::mixture) {
    options.prior = Prior::laplace;
    options.variance = mixture::kStandInVariance;
  }
  options.sample_variance = options.sample_group_variance = false;
  // One more fit is far less work than what took the main analysis to the GPU.
  if (options.backend == Backend::cuda) options.backend = Backend::automatic;
  options.grid.reset();
  options.profile.clear();
  options.profile_grid.reset();
  options.start.clear();
  return options;
}

FitOptions refit_options(const Result& main, const Dataset& data) {
  FitOptions options = refit_options(main);
  for (const std::string& name : std::exchange(options.unpenalized, {}))
    free_from_prior(name, data, options);
  return options;
}

bool free_from_prior(const std::string& name, const Dataset& data, FitOptions& options) {
  if (!has_covariate(data, name)) return false;
  if (std::count(options.unpenalized.begin(), options.unpenalized.end(), name) == 0)
    options.unpenalized.push_back(name);
  return true;
}

Result fit_again(const Dataset& data, FitOptions options, FitPurpose purpose,
                 const ProgressCallback& progress) {
  const std::vector<std::string>& free = options.unpenalized;
  const auto is_shrunk = [&](const auto& member) {
    return has_covariate(data, member.first) &&
           std::count(free.begin(), free.end(), member.first) == 0;
  };
  if (options.prior == Prior::none ||
      std::none_of(options.groups.begin(), options.groups.end(), is_shrunk))
    options.groups.clear(), options.group_variance.reset();
  Reporter reporter(progress);
  return analyze(store_of(data), options, reporter, purpose);
}

}  // namespace kccd::detail
