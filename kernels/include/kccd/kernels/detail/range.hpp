#pragma once

#include <Kokkos_Core.hpp>
#include <cstdint>

namespace kccd::kernels::detail {

using Index = std::int64_t;

template <class Space>
auto range(const Space& space, std::size_t size) {
  return Kokkos::RangePolicy<Space, Kokkos::IndexType<Index>>(space, 0, static_cast<Index>(size));
}

template <class Space>
constexpr bool kOnHost = Kokkos::SpaceAccessibility<Space, Kokkos::HostSpace>::accessible != 0;

/// Kokkos's atomics are atomic on Serial too, as soon as a parallel backend is built beside it.
template <class Space>
constexpr bool kSerial = false;
#if defined(KOKKOS_ENABLE_SERIAL)
template <>
inline constexpr bool kSerial<Kokkos::Serial> = true;
#endif

}  // namespace kccd::kernels::detail
