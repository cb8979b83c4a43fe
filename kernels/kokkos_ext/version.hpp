#pragma once

// All that differs between Kokkos 3.4 and 5, between their backends, and in the copy that
// scripts/build-kokkos mends.

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <cstdlib>
#include <string>

#include "kccd/kernels/detail/range.hpp"

namespace kccd::detail {

#if defined(KOKKOS_ENABLE_SERIAL)
constexpr bool kKokkosHasSerial = true;
using SerialSpace = Kokkos::Serial;
#else
constexpr bool kKokkosHasSerial = false;
using SerialSpace = Kokkos::DefaultHostExecutionSpace;
#endif

#if defined(KCCD_MENDED_KOKKOS)
constexpr bool kKokkosStartsWithoutGpu = true;
constexpr bool kKokkosRunsOnLaterGpus = true;
#else
constexpr bool kKokkosStartsWithoutGpu = false;
constexpr bool kKokkosRunsOnLaterGpus = KOKKOS_VERSION >= 40000;
#endif

#if defined(__CUDA_ARCH_LIST__)
/// The oldest compute capability that this file is compiled for.
constexpr int kCudaCapability = std::min({__CUDA_ARCH_LIST__}) / 10;
#else
constexpr int kCudaCapability = 0;
#endif

/// A Kokkos that cannot start without its GPU takes that of number `device`.
inline void initialize_kokkos(int threads, [[maybe_unused]] int device) {
#if KOKKOS_VERSION >= 30700
  auto settings =
      Kokkos::InitializationSettings().set_num_threads(threads).set_disable_warnings(true);
#if defined(KOKKOS_ENABLE_CUDA)
  settings.set_device_id(device);
#endif
  Kokkos::initialize(settings);
#else
  // These versions refuse a number of threads that differs from the environment's.
  const char* set = std::getenv("KOKKOS_NUM_THREADS");
  const std::string earlier = set != nullptr && std::atoi(set) != threads ? set : "";
  if (!earlier.empty()) unsetenv("KOKKOS_NUM_THREADS");
  Kokkos::InitArguments arguments;
  arguments.num_threads = threads;
  arguments.disable_warnings = true;
#if defined(KCCD_MENDED_KOKKOS)
  arguments.skip_device = KCCD_NO_DEVICE;
#elif defined(KOKKOS_ENABLE_CUDA)
  arguments.device_id = device;
#endif
  Kokkos::initialize(arguments);
  if (!earlier.empty()) setenv("KOKKOS_NUM_THREADS", earlier.c_str(), 1);
#if defined(KOKKOS_ENABLE_OPENMP)
  // Only this thread knows the pool's memory, so leak checkers would report it if the thread ended.
  [[maybe_unused]] static const void* volatile pool = nullptr;
  pool = Kokkos::Impl::t_openmp_instance;
#endif
#endif
}

inline bool kokkos_has_started_gpu() {
#if defined(KCCD_MENDED_KOKKOS)
  return Kokkos::Cuda::impl_is_initialized() != 0;
#else
  return Kokkos::is_initialized();
#endif
}

/// Adds the GPU to a Kokkos that has started without it.
inline void initialize_kokkos_gpu([[maybe_unused]] int device) {
#if defined(KCCD_MENDED_KOKKOS)
  Kokkos::Cuda::impl_initialize(Kokkos::Cuda::SelectDevice(device));
#endif
}

inline bool kokkos_is_finalized() {
#if KOKKOS_VERSION >= 30700
  return Kokkos::is_finalized();
#else
  return false;
#endif
}

/// Before 4.0, only the thread that initialized Kokkos can launch on its OpenMP threads.
inline bool thread_reaches_openmp() {
#if defined(KOKKOS_ENABLE_OPENMP) && KOKKOS_VERSION < 40000
  return Kokkos::OpenMP::impl_is_initialized();
#else
  return true;
#endif
}

/// Host memory that the device copies from and to while the host goes on.
template <class Space>
struct Pinned {
  using memory_space = Kokkos::HostSpace;
};
#if defined(KOKKOS_ENABLE_CUDA)
template <>
struct Pinned<Kokkos::Cuda> {
  using memory_space = Kokkos::CudaHostPinnedSpace;
};
#endif

}  // namespace kccd::detail
