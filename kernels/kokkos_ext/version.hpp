#pragma once

// All that differs between Kokkos 3.4 and 5.

#include <Kokkos_Core.hpp>

namespace kccd::detail {

inline void initialize_kokkos(int threads) {
#if KOKKOS_VERSION >= 30700
  Kokkos::initialize(
      Kokkos::InitializationSettings().set_num_threads(threads).set_disable_warnings(true));
#else
  Kokkos::InitArguments arguments;
  arguments.num_threads = threads;
  arguments.disable_warnings = true;
  Kokkos::initialize(arguments);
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

}  // namespace kccd::detail
