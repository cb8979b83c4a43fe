#pragma once

#include <Kokkos_Core.hpp>

#include "kernels/kokkos_ext/version.hpp"
#include "runtime/kokkos.hpp"

namespace kccd::detail {

/// Calls use(space) with the execution space for `wanted`. One thread runs as Serial.
template <class Use>
auto with_space(const Execution& wanted, const Use& use) {
  [[maybe_unused]] const Execution execution = start_kokkos(wanted);
#if defined(KOKKOS_ENABLE_CUDA)
  if (execution.backend == Backend::cuda) return use(Kokkos::Cuda());
#endif
#if defined(KOKKOS_ENABLE_OPENMP)
  if (execution.threads > 1) return use(Kokkos::OpenMP());
#endif
  return use(SerialSpace());
}

}  // namespace kccd::detail
