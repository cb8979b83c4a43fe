#pragma once

#include <Kokkos_Core.hpp>
#include <cstdint>

// GCC vectorizes a short loop only if it has not unrolled it first.
#if defined(__GNUC__) && !defined(__clang__) && !defined(__CUDACC__)
#define KCCD_KEEP_LOOP _Pragma("GCC unroll 1")
#else
#define KCCD_KEEP_LOOP
#endif

namespace kccd::kernels::detail {

using Index = std::int64_t;

template <class Space>
auto range(const Space& space, std::size_t size) {
  return Kokkos::RangePolicy<Space, Kokkos::IndexType<Index>>(space, 0, static_cast<Index>(size));
}

template <class Space>
constexpr bool kOnHost = Kokkos::SpaceAccessibility<Space, Kokkos::HostSpace>::accessible != 0;

/// A number that the host gives, or that an earlier kernel has left in a view of rank 0.
template <class Real, class Number>
KOKKOS_FORCEINLINE_FUNCTION Real value_of(const Number& number) {
  return static_cast<Real>(number);
}
template <class Real, class T, class... Properties>
KOKKOS_FORCEINLINE_FUNCTION Real value_of(const Kokkos::View<T, Properties...>& number) {
  return static_cast<Real>(number());
}

/// On a CPU, starts to load what a loop will gather soon.
KOKKOS_FORCEINLINE_FUNCTION void prefetch([[maybe_unused]] const void* address) {
#if defined(__GNUC__) && !defined(__CUDA_ARCH__)
  __builtin_prefetch(address);
#endif
}

/// Kokkos's atomics are atomic on Serial too, as soon as a parallel backend is built beside it.
template <class Space>
constexpr bool kSerial = false;
#if defined(KOKKOS_ENABLE_SERIAL)
template <>
inline constexpr bool kSerial<Kokkos::Serial> = true;
#endif

}  // namespace kccd::kernels::detail
