#pragma once

#include <Kokkos_Core.hpp>

#include "runtime/runtime.hpp"

namespace kccd::detail {

/// Calls use(space) with the execution space for `execution`. One thread runs as Serial.
template <class Use>
auto with_space([[maybe_unused]] const Execution& execution, const Use& use) {
#if defined(KOKKOS_ENABLE_CUDA)
  if (execution.backend == Backend::cuda) return use(Kokkos::Cuda());
#endif
#if defined(KOKKOS_ENABLE_OPENMP) && !defined(KCCD_SERIAL_ONLY)
  if (execution.threads > 1) return use(Kokkos::OpenMP());
#endif
  return use(Kokkos::Serial());
}

}  // namespace kccd::detail
