#include "runtime/runtime.hpp"

#include <cstdlib>

#include "runtime/format.hpp"
#include "runtime/gpu.hpp"
#include "runtime/gpu_failure.hpp"
#include "runtime/kokkos.hpp"

namespace kccd::detail {
namespace {

std::string unused_device() {
  return text("its Kokkos has {0}, but kccd has no {0} backend and runs on the CPU",
              build_info().other_device);
}

/// Kokkos Tools see the host loops too, but only once Kokkos has loaded them.
bool profiling() {
  return std::getenv("KOKKOS_TOOLS_LIBS") != nullptr ||
         std::getenv("KOKKOS_PROFILE_LIBRARY") != nullptr;
}

}  // namespace

void require_backend(Backend backend) {
  if (backend == Backend::automatic) return;
  if (!build_info().has(backend))
    throw BackendError(
        text("the {0} backend is not built in; build with 'cmake --preset {0}'", name(backend)));
  if (backend != Backend::cuda) return;
  if (const Gpu gpu = find_gpu(); !gpu.fault.empty()) throw GpuUnusable(gpu.fault);
}

Execution choose_execution(Backend backend, int threads, Engine engine) {
  if (backend == Backend::automatic) backend = build_info().preferred;
  require_backend(backend);
  const Execution execution{backend, backend == Backend::serial ? 1 : host_threads(threads)};
  if (engine != Engine::tiled || backend == Backend::cuda) return start_kokkos(execution);
  if (profiling()) start_kokkos(execution);
  return execution;
}

std::vector<std::string> execution_warnings(const FitOptions& options, const Execution& execution) {
  const BuildInfo& build = build_info();
  std::vector<std::string> warnings;
  if (options.backend == Backend::automatic && !build.other_device.empty())
    warnings.push_back("this build uses no GPU: " + unused_device());
  const bool asked = options.backend == Backend::openmp ||
                     (options.backend == Backend::automatic && options.threads > 1);
  if (asked && execution.backend == Backend::serial && build.has(Backend::openmp))
    warnings.push_back(text("the {} engine ran on one thread, since {}", name(options.engine),
                            build.kokkos_has_openmp ? "Kokkos's threads cannot be used from here"
                                                    : "this build's Kokkos has no OpenMP"));
  return warnings;
}

std::string what_build_lacks() {
  const BuildInfo& build = build_info();
  std::string lacks;
  if (build.has(Backend::openmp) && !build.kokkos_has_openmp)
    lacks = "threads for the sparse and dense engines: its Kokkos has no OpenMP";
  if (!build.other_device.empty())
    lacks += (lacks.empty() ? "a GPU: " : "; a GPU: ") + unused_device();
  return lacks;
}

}  // namespace kccd::detail
