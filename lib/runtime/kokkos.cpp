#include "runtime/kokkos.hpp"

#include <unistd.h>

#include <Kokkos_Core.hpp>
#include <atomic>
#include <cstdlib>
#include <future>

#include "kccd/error.hpp"
#include "kernels/kokkos_ext/version.hpp"
#include "runtime/gpu.hpp"
#include "runtime/gpu_failure.hpp"

namespace kccd::detail {
namespace {

std::mutex kokkos_mutex;
/// The process in which kccd started Kokkos, or zero.
std::atomic<pid_t> started_in{0};
/// The number of the GPU, once it has started.
std::atomic<int> started_device{0};
/// Kokkos cannot be started again after it has run out of memory, so this is asked for beforehand.
constexpr std::size_t kGpuBytesToStart = std::size_t{4} << 20U;

/// Handlers run in reverse order, and Kokkos must end before CUDA and its own statics do. So this
/// follows each start.
void finalize_at_exit() {
  std::atexit([] {
    // Ending it takes its GPU, which a fork does not pass on, and a parallel region.
    if (started_in == getpid() && can_lead_openmp() && Kokkos::is_initialized()) Kokkos::finalize();
  });
}

std::string first_line(const std::string& message) { return message.substr(0, message.find('\n')); }

void initialize(int threads, int device) {
  const auto start = [=] {
    const int pool = build_info().kokkos_has_openmp ? openmp_grants(threads) : 1;
    const KokkosLock lock;
    initialize_kokkos(pool, device);
  };
  started_in = getpid();
  try {
    // A new thread is in no parallel region, and has no stale threads from before a fork.
    can_lead_openmp() ? start() : std::async(std::launch::async, start).get();
  } catch (const std::runtime_error& error) {
    throw BackendError("Kokkos did not start: " + first_line(error.what()));
  }
  finalize_at_exit();
}

void add_gpu(int device) {
  try {
    const KokkosLock lock;
    initialize_kokkos_gpu(device);
  } catch (const std::runtime_error& error) {
    throw BackendError("Kokkos did not start its GPU: " + first_line(error.what()));
  }
  finalize_at_exit();
}

/// Returns the free bytes of the GPU, if that is asked for.
std::size_t start_once(const Execution& execution) {
  static std::mutex starting;
  const std::lock_guard<std::mutex> lock(starting);
  if (kokkos_is_finalized()) throw BackendError("the program has finalized Kokkos");
  const bool on_gpu = execution.backend == Backend::cuda;
  const bool needs_gpu = on_gpu || (build_info().has(Backend::cuda) && !kKokkosStartsWithoutGpu &&
                                    !Kokkos::is_initialized());
  Gpu gpu = needs_gpu ? wake_gpu() : Gpu();
  if (needs_gpu && gpu.fault.empty() && !kokkos_has_started_gpu() &&
      gpu.free_bytes < kGpuBytesToStart)
    gpu.fault = too_little_gpu_memory(kGpuBytesToStart, gpu.free_bytes);
  if (!gpu.fault.empty()) {
    if (on_gpu) throw GpuUnusable(gpu.fault);
    throw BackendError("this build's Kokkos needs a GPU to start, and " + gpu.fault +
                       "; only the tiled engine runs without it");
  }
  if (!Kokkos::is_initialized())
    initialize(
        build_info().has(Backend::openmp) ? std::max(execution.threads, default_threads()) : 1,
        gpu.device);
  if (on_gpu && !kokkos_has_started_gpu()) add_gpu(gpu.device);
  if (needs_gpu) started_device = gpu.device;
  return gpu.free_bytes;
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
  const Gpu gpu = find_gpu();
  return gpu.fault.empty() ? gpu.name : "none (" + gpu.fault + ")";
}

Execution start_kokkos(const Execution& execution) {
  const std::size_t gpu_bytes = start_once(execution);
  if (execution.backend == Backend::cuda) return {Backend::cuda, execution.threads, gpu_bytes};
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

KokkosLock::KokkosLock() : lock_(kokkos_mutex) {
  if (started_device != 0) use_gpu(started_device);
}

ProfiledLoop::ProfiledLoop(const char* label) {
  if (Kokkos::Tools::profileLibraryLoaded())
    Kokkos::Tools::beginParallelFor(label, 0, &id_.emplace());
}

ProfiledLoop::~ProfiledLoop() {
  if (id_) Kokkos::Tools::endParallelFor(*id_);
}

}  // namespace kccd::detail
