#include "runtime/kokkos.hpp"

#include <unistd.h>

#include <Kokkos_Core.hpp>
#include <atomic>
#include <cstdlib>
#include <future>

#include "kccd/error.hpp"
#include "kernels/kokkos_ext/version.hpp"
#include "runtime/gpu.hpp"

namespace kccd::detail {
namespace {

std::mutex kokkos_mutex;
/// The process in which kccd started Kokkos, or zero.
std::atomic<pid_t> started_in{0};

/// Asks the driver, without starting to use the GPU.
Gpu find_gpu() {
  Gpu gpu;
#if defined(KOKKOS_ENABLE_CUDA)
  int count = 0;
  cudaError_t status = cudaGetDeviceCount(&count);
  if (status == cudaSuccess && count == 0) status = cudaErrorNoDevice;
  int device = 0;
  if (const char* chosen = std::getenv("KOKKOS_DEVICE_ID"); chosen != nullptr) {
    device = std::atoi(chosen);
  } else if (status == cudaSuccess) {
    status = cudaGetDevice(&device);
  }
  cudaDeviceProp properties{};
  if (status == cudaSuccess) status = cudaGetDeviceProperties(&properties, device);
  if (status != cudaSuccess) {
    gpu.fault = std::string("it finds no GPU (") + cudaGetErrorString(status) + ")";
    return gpu;
  }
  gpu.name = properties.name;
  gpu.fault = gpu_mismatch(gpu.name, 10 * properties.major + properties.minor, kCudaCapability,
                           kKokkosRunsOnLaterGpus);
#endif
  return gpu;
}

void initialize(int threads, bool with_gpu) {
  const auto start = [=] {
    const int pool = build_info().kokkos_has_openmp ? openmp_grants(threads) : 1;
    const KokkosLock lock;
    initialize_kokkos(pool, with_gpu);
  };
  try {
    // A new thread is in no parallel region, and has no stale threads from before a fork.
    can_lead_openmp() ? start() : std::async(std::launch::async, start).get();
  } catch (const std::runtime_error& error) {
    const std::string cause = error.what();
    throw BackendError("Kokkos did not start: " + cause.substr(0, cause.find('\n')));
  }
  std::atexit([] {
    // Ending it takes its GPU, which a fork does not pass on, and a parallel region.
    if (started_in == getpid() && can_lead_openmp() && Kokkos::is_initialized()) Kokkos::finalize();
  });
}

void start_once(const Execution& execution) {
  static std::mutex starting;
  const std::lock_guard<std::mutex> lock(starting);
  static const Gpu gpu = find_gpu();
  if (execution.backend == Backend::cuda) {
    if (!gpu.fault.empty())
      throw BackendError("the cuda backend cannot run: " + gpu.fault +
                         "; for the CPU, choose --backend openmp");
    if (started_in != 0 && started_in != getpid())
      throw BackendError("the cuda backend cannot run after a fork of a process that has used it");
  }
  if (Kokkos::is_initialized()) return;
  if (kokkos_is_finalized()) throw BackendError("the program has finalized Kokkos");
  if (!gpu.fault.empty() && !kKokkosStartsWithoutGpu)
    throw BackendError("this build's Kokkos needs a GPU to start, and " + gpu.fault +
                       "; only the tiled engine runs without it");
  started_in = getpid();
  initialize(build_info().has(Backend::openmp) ? std::max(execution.threads, default_threads()) : 1,
             gpu.fault.empty());
}

}  // namespace

const BuildInfo& build_info() {
  static const BuildInfo kInfo = [] {
    BuildInfo info;
    info.kokkos_version = KOKKOS_VERSION;
    info.backends.push_back(Backend::serial);
    info.kokkos_has_serial = kKokkosHasSerial;
    info.preferred = Backend::KCCD_BACKEND;
    if (info.preferred != Backend::serial) info.backends.push_back(Backend::openmp);
#if defined(KOKKOS_ENABLE_OPENMP)
    info.kokkos_has_openmp = true;
#endif
#if defined(KOKKOS_ENABLE_CUDA)
    info.backends.push_back(Backend::cuda);
#else
    if (!kernels::detail::kOnHost<Kokkos::DefaultExecutionSpace>)
      info.other_device = Kokkos::DefaultExecutionSpace::name();
#endif
    return info;
  }();
  return kInfo;
}

std::string describe_device() {
  if (!build_info().has(Backend::cuda)) return "none (CUDA is not built in)";
  const Gpu gpu = find_gpu();
  return gpu.fault.empty() ? gpu.name : "none (" + gpu.fault + ")";
}

Execution start_kokkos(const Execution& execution) {
  start_once(execution);
  if (execution.backend == Backend::cuda) return execution;
  const bool leads = can_lead_openmp() && thread_reaches_openmp();
  if (!leads && !kKokkosHasSerial)
    throw BackendError(
        "this build's Kokkos has no Serial backend, and its threads cannot be used from here; only "
        "the tiled engine runs without them");
  if (execution.threads == 1) return execution;
  if (!leads || !build_info().kokkos_has_openmp) return {Backend::serial, 1};
  return {execution.backend,
          std::min(execution.threads, Kokkos::DefaultHostExecutionSpace().concurrency())};
}

std::optional<int> pool_of_program() {
  if (!build_info().kokkos_has_openmp || started_in != 0 || !Kokkos::is_initialized())
    return std::nullopt;
  return Kokkos::DefaultHostExecutionSpace().concurrency();
}

KokkosLock::KokkosLock() : lock_(kokkos_mutex) {}

ProfiledLoop::ProfiledLoop(const char* label) {
  if (Kokkos::Tools::profileLibraryLoaded())
    Kokkos::Tools::beginParallelFor(label, 0, &id_.emplace());
}

ProfiledLoop::~ProfiledLoop() {
  if (id_) Kokkos::Tools::endParallelFor(*id_);
}

}  // namespace kccd::detail
