#pragma once

// Arrays in the memory of an execution space. Copies and fills are queued on that space like its
// kernels; only a function that says so waits for them.

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <cstddef>
#include <new>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

#include "kccd/kernels/detail/launch.hpp"
#include "kernels/kokkos_ext/out_of_memory.hpp"
#include "kernels/kokkos_ext/version.hpp"

namespace kccd::detail {

template <class T, class Space>
using Array = Kokkos::View<T*, typename Space::memory_space>;

/// Without the reference count that a launch would copy.
template <class T, class Space>
using Span = Kokkos::View<T*, typename Space::memory_space, Kokkos::MemoryUnmanaged>;
template <class T, class Space>
using Cell = Kokkos::View<T, typename Space::memory_space, Kokkos::MemoryUnmanaged>;

/// Leaves the memory as it is. Kokkos reports a lack of memory as std::runtime_error.
template <class T, class Space>
Array<T, Space> allocate(const std::string& label, std::size_t size) {
  static_assert(std::is_arithmetic_v<T>, "structs go in Records");
  try {
    return Array<T, Space>(Kokkos::view_alloc(Kokkos::WithoutInitializing, label), size);
  } catch (const std::runtime_error&) {
#if defined(KOKKOS_ENABLE_CUDA)
    std::size_t available = 0;
    std::size_t total = 0;
    if (std::is_same_v<typename Space::memory_space, Kokkos::CudaSpace> &&
        cudaMemGetInfo(&available, &total) == cudaSuccess)
      throw OutOfGpuMemory(size * sizeof(T), available);
#endif
    throw std::bad_alloc();
  }
}

/// An array of plain structs. A view of them would end with a launch of their destructors, on
/// threads that may be out of reach.
template <class T, class Space>
class Records {
 public:
  Records() = default;
  Records(const std::string& label, std::size_t size)
      : bytes_(allocate<char, Space>(label, size * sizeof(T))) {}
  T* data() const { return reinterpret_cast<T*>(bytes_.data()); }

 private:
  Array<char, Space> bytes_;
};

/// Elements `begin` to `end` of a view.
template <class View>
auto slice(const View& view, std::size_t begin, std::size_t end) {
  return Span<typename View::value_type, View>(view.data() + begin, end - begin);
}

template <class View>
auto whole(const View& view) {
  return slice(view, 0, view.size());
}

template <class Space, class T>
void fill_zero(const Space& space, T* device, std::size_t size) {
  kernels::detail::launch_for(
      "kccd::fill_zero", kernels::detail::range(space, size),
      KOKKOS_LAMBDA(kernels::detail::Index k) { device[k] = 0; });
}

// Device arrays never alias host data, even where the device is the host, so a missing transfer
// shows on any backend. There, Kokkos's own copy would use threads that may be out of reach.

template <class Space, class T>
void copy_to_device([[maybe_unused]] const Space& space, T* device, const T* host,
                    std::size_t size) {
  if constexpr (kernels::detail::kOnHost<Space>) {
    std::copy_n(host, size, device);
  } else {
    Kokkos::deep_copy(space, Span<T, Space>(device, size),
                      Span<const T, Kokkos::HostSpace>(host, size));
  }
}

/// Waits for the copy, and so for all work before it.
template <class Space, class T>
void copy_to_host(const Space& space, T* host, const T* device, std::size_t size) {
  if constexpr (kernels::detail::kOnHost<Space>) {
    space.fence();
    std::copy_n(device, size, host);
  } else {
    Kokkos::deep_copy(space, Span<T, Kokkos::HostSpace>(host, size),
                      Span<const T, Space>(device, size));
    space.fence();
  }
}

/// A new array. Waits, so that `host` may go.
template <class Space, class T>
Array<T, Space> upload(const Space& space, const std::string& label, const std::vector<T>& host) {
  auto device = allocate<T, Space>(label, host.size());
  copy_to_device(space, device.data(), host.data(), host.size());
  space.fence();
  return device;
}

/// Waits.
template <class Space, class T>
std::vector<T> download(const Space& space, const T* device, std::size_t size) {
  std::vector<T> host(size);
  copy_to_host(space, host.data(), device, size);
  return host;
}

}  // namespace kccd::detail
