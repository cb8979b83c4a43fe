#pragma once

// Every kernel is launched here. A release build of Kokkos does not ask CUDA whether a launch took
// place, and the arrays of one that did not would keep the results of the one before.

#include <Kokkos_Core.hpp>
#include <string>
#include <type_traits>

#include "kccd/kernels/detail/launch_error.hpp"
#include "kccd/kernels/detail/range.hpp"

namespace kccd::kernels::detail {

template <class Space, class Launch>
void checked([[maybe_unused]] const char* label, const Launch& launch) {
#if defined(KOKKOS_ENABLE_CUDA)
  if constexpr (std::is_same_v<Space, Kokkos::Cuda>) {
    // An error that the program's own calls have left behind is not this kernel's.
    static_cast<void>(cudaGetLastError());
    launch();
    if (const cudaError_t error = cudaGetLastError(); error != cudaSuccess)
      throw LaunchError(std::string("the GPU could not launch ") + label + ": " +
                        cudaGetErrorString(error));
  } else {
    launch();
  }
#else
  launch();
#endif
}

template <class Policy, class Body>
void launch_for(const char* label, const Policy& policy, const Body& body) {
  checked<typename Policy::execution_space>(label,
                                            [&] { Kokkos::parallel_for(label, policy, body); });
}

template <class Policy, class Body, class Result>
void launch_reduce(const char* label, const Policy& policy, const Body& body, Result& result) {
  checked<typename Policy::execution_space>(
      label, [&] { Kokkos::parallel_reduce(label, policy, body, result); });
}

}  // namespace kccd::kernels::detail
