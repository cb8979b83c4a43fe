#include "runtime/runtime.hpp"

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <exception>
#include <string>

#include "kccd/error.hpp"
#include "kernels/kokkos_ext/version.hpp"
#include "runtime/build_info.hpp"

#if defined(KOKKOS_ENABLE_OPENMP)
#include <omp.h>
#endif

namespace kccd::detail {
namespace {

std::mutex kokkos_mutex;

/// Why no GPU can be used, or nothing.
std::string missing_device() {
#if defined(KOKKOS_ENABLE_CUDA)
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  if (status != cudaSuccess) return cudaGetErrorString(status);
  if (count == 0) return "no CUDA-capable device is detected";
#endif
  return {};
}

int default_threads() {
#if defined(KOKKOS_ENABLE_OPENMP)
  if (const char* set = std::getenv("KOKKOS_NUM_THREADS"); set != nullptr && std::atoi(set) > 0)
    return std::atoi(set);
  return omp_get_max_threads();
#else
  return 1;
#endif
}

/// Returns why Kokkos cannot run, or nothing.
std::string start_kokkos(int threads) {
  static std::mutex starting;
  const std::lock_guard<std::mutex> lock(starting);
  if (Kokkos::is_initialized()) return {};
  if (kokkos_is_finalized()) return "the program has finalized Kokkos";
  if (const std::string cause = missing_device(); !cause.empty())
    return "this is a CUDA build and it finds no GPU (" + cause +
           "); for the CPU, build the openmp preset";
  try {
    initialize_kokkos(std::max(threads, default_threads()));
  } catch (const std::runtime_error& error) {
    const std::string cause = error.what();
    return "Kokkos did not start: " + cause.substr(0, cause.find('\n'));
  }
  std::atexit([] {
    if (Kokkos::is_initialized()) Kokkos::finalize();
  });
  return {};
}

int available_threads(int threads) {
  const int pool = thread_reaches_openmp() ? Kokkos::DefaultHostExecutionSpace().concurrency() : 1;
  return threads > 0 ? std::min(threads, pool) : pool;
}

template <class Space>
void launch(const char* label, int workers, const std::function<void(int)>& work) {
  const Space space;
  Kokkos::parallel_for(label, Kokkos::RangePolicy<Space>(space, 0, workers).set_chunk_size(1),
                       [&work](int worker) { work(worker); });
  space.fence();
}

}  // namespace

BuildInfo build_info() {
  BuildInfo info;
  info.kokkos_version = KOKKOS_VERSION;
  info.backends.push_back(Backend::serial);
#if defined(KOKKOS_ENABLE_OPENMP) && !defined(KCCD_SERIAL_ONLY)
  info.backends.push_back(Backend::openmp);
#endif
#if defined(KOKKOS_ENABLE_CUDA)
  info.backends.push_back(Backend::cuda);
#endif
  return info;
}

std::string describe_device() {
#if defined(KOKKOS_ENABLE_CUDA)
  if (const std::string cause = missing_device(); !cause.empty()) return "none (" + cause + ")";
  int device = 0;
  cudaDeviceProp properties{};
  cudaGetDevice(&device);
  cudaGetDeviceProperties(&properties, device);
  return properties.name;
#else
  return "none (CUDA is not built in)";
#endif
}

Execution choose_execution(Backend backend, int threads) {
  const std::vector<Backend> built = build_info().backends;
  if (backend == Backend::automatic) backend = built.back();
  if (std::find(built.begin(), built.end(), backend) == built.end())
    throw BackendError(std::string("the ") + name(backend) +
                       " backend is not built in; build with " + "'cmake --preset " +
                       name(backend) + "'");
  if (const std::string cause = start_kokkos(threads); !cause.empty()) throw BackendError(cause);
  if (backend == Backend::openmp && !thread_reaches_openmp()) backend = Backend::serial;
  return {backend, backend == Backend::serial ? 1 : host_threads(threads)};
}

int host_threads(int threads) {
  const bool threaded = build_info().backends.size() > 1;
  return threaded && start_kokkos(threads).empty() ? available_threads(threads) : 1;
}

void for_each(const char* label, std::size_t count, int threads,
              const std::function<void(std::size_t, int)>& body) {
  std::atomic<std::size_t> next{0};
  std::mutex failure_mutex;
  std::exception_ptr failure;
  std::size_t failed_item = count;
  const std::function<void(int)> work = [&](int worker) {
    for (std::size_t item = next++; item < count; item = next++) {
      try {
        body(item, worker);
      } catch (...) {
        const std::lock_guard<std::mutex> lock(failure_mutex);
        if (item < failed_item) failed_item = item, failure = std::current_exception();
        next = count;
      }
    }
  };

  const int workers = static_cast<int>(std::min<std::size_t>(count, threads));
  const std::unique_lock<std::mutex> lock(kokkos_mutex, std::try_to_lock);
  if (!lock.owns_lock() || !Kokkos::is_initialized()) {
    work(0);
  } else if (workers > 1) {
    launch<Kokkos::DefaultHostExecutionSpace>(label, workers, work);
  } else {
    launch<Kokkos::Serial>(label, 1, work);
  }
  if (failure) std::rethrow_exception(failure);
}

std::unique_lock<std::mutex> lock_kokkos() { return std::unique_lock<std::mutex>(kokkos_mutex); }

}  // namespace kccd::detail
