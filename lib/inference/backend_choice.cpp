#include "inference/backend_choice.hpp"

#include <cmath>
#include <cstdlib>
#include <filesystem>

#include "data/models.hpp"
#include "data/rows/row_table.hpp"
#include "data/series/background_table.hpp"
#include "inference/intervals/profile.hpp"

#include "kccd/fit.hpp"
#include "runtime/format.hpp"
#include "runtime/gpu.hpp"
#include "runtime/kokkos.hpp"

namespace kccd {
namespace detail {
namespace {

// Round figures for one core of a CPU, in seconds for each non-zero.
constexpr double kPassAlone = 1e-9;
constexpr double kPassOfLanes = 3e-9;
constexpr double kSparseFit = 2e-7;
/// For each era and covariate.
constexpr double kDenseFit = 2.5e-8;
/// A regression's screens and curvature stay on the host.
constexpr double kShareOfRegression = 0.5;
/// A GPU's thread takes about as long for one row of a stratum as a few cores for so many entries.
constexpr double kNonzerosPerSerialRow = 4000;

/// CUDA takes up to a second to start, so a wrong choice near this bar costs about that at most.
double least_gpu_seconds() {
  const char* setting = std::getenv("KCCD_GPU_SECONDS");
  if (setting == nullptr) return 2;
  char* end = nullptr;
  const double seconds = std::strtod(setting, &end);
  if (end == setting || *end != '\0' || !(seconds >= 0))
    throw BackendError(
        text("KCCD_GPU_SECONDS is {}, and must be a number from 0 up", quote(setting)));
  return seconds;
}

double seconds_on_one_core(const WorkSize& size, const FitOptions& options) {
  const bool samples_variance = options.sample_variance || options.sample_group_variance;
  const bool is_open = !options.variance || (!options.groups.empty() && !options.group_variance);
  const bool validates = options.prior != Prior::none && options.prior != Prior::mixture &&
                         is_open && !samples_variance;
  const double folds = validates ? options.folds * (options.grid ? options.grid->steps : 10.0) : 0;
  const double profile_fits =
      static_cast<double>(options.profile.size()) * profile_points(options.profile_grid);
  const bool until_mixed = options.draws == kAutoDraws || (samples_variance && options.draws == 0);
  const double posterior_passes = until_mixed ? (options.prior == Prior::mixture ? 300 : 1400)
                                  : options.draws > 0 ? 60 + 0.14 * options.draws
                                                      : 0;

  double seconds =
      size.nonzeros * (kPassAlone * 12 * (1 + profile_fits) + kPassOfLanes * posterior_passes);
  if (options.engine == Engine::tiled) {
    seconds += size.nonzeros * kPassOfLanes * (0.5 * folds + 0.3 * options.bootstrap);
  } else {
    const double cells = options.engine == Engine::dense ? size.cells : 0;
    seconds += (1 + folds + options.bootstrap) * (size.nonzeros * kSparseFit + cells * kDenseFit);
  }
  return size.model == Model::sccs ? seconds : seconds * kShareOfRegression;
}

/// From the size of a file or of a folder's files, and rather too few than too many.
double guess_nonzeros(const std::filesystem::path& path, Model model) {
  namespace fs = std::filesystem;
  const auto of_file = [&](const fs::path& file) {
    std::error_code unknown;
    const auto bytes = static_cast<double>(fs::file_size(file, unknown));
    const bool packed = file.extension() == ".kccd" || file.extension() == ".gz";
    return unknown ? 0 : bytes / (packed ? 4.5 : model == Model::sccs ? 12 : 24);
  };
  double nonzeros = of_file(path);
  std::error_code no_folder;
  for (const fs::directory_entry& entry : fs::directory_iterator(path, no_folder))
    if (entry.path().filename().string().rfind("covariates.", 0) == 0) nonzeros += of_file(entry);
  return nonzeros;
}

}  // namespace

WorkSize size_of(const Store& store) {
  // Its passes run on the host, so it has no work for a GPU.
  if (dynamic_cast<const BackgroundTable*>(&store) != nullptr) return {store.model, 0, 0, HUGE_VAL};
  WorkSize size{
      store.model, static_cast<double>(store.nonzero_count),
      static_cast<double>(store.era_count) * static_cast<double>(store.covariates.size())};
  const auto* rows = dynamic_cast<const RowTable*>(&store);
  if (rows == nullptr || facts_of(store.model).strata == Need::unused) return size;
  const std::vector<std::uint32_t>& start = rows->responses->stratum_start;
  for (std::size_t s = 0; s + 1 < start.size(); ++s)
    size.longest_stratum = std::max<double>(size.longest_stratum, start[s + 1] - start[s]);
  return size;
}

bool repays_gpu(const WorkSize& size, const FitOptions& options) {
  return seconds_on_one_core(size, options) >= least_gpu_seconds() &&
         size.longest_stratum * kNonzerosPerSerialRow <= size.nonzeros;
}

Backend choose_backend(const WorkSize& size, const FitOptions& options) {
  if (options.backend != Backend::automatic) return options.backend;
  const Backend preferred = build_info().preferred;
  return preferred == Backend::cuda && !repays_gpu(size, options) ? Backend::openmp : preferred;
}

std::future<void> prepare_backend(const WorkSize& size, const FitOptions& options) {
  if (choose_backend(size, options) != Backend::cuda) return {};
  // The fit meets any fault again, and reports it.
  return std::async(std::launch::async, [] { wake_gpu(); });
}

}  // namespace detail

std::future<void> prepare_backend(const std::string& path, const ReadOptions& reading,
                                  const FitOptions& options) {
  const Model model = reading.model.value_or(Model::sccs);
  detail::WorkSize size{model, detail::guess_nonzeros(path, model)};
  // Most of Cox's models have one stratum.
  if (model == Model::cox) size.longest_stratum = HUGE_VAL;
  return detail::prepare_backend(size, options);
}

}  // namespace kccd
