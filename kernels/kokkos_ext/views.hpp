#pragma once

#include <Kokkos_Core.hpp>
#include <cstddef>
#include <new>
#include <stdexcept>
#include <string>
#include <vector>

namespace kccd::detail {

template <class T, class Space>
using Array = Kokkos::View<T*, typename Space::memory_space>;

/// Leaves the memory as it is. Kokkos reports a lack of memory as std::runtime_error.
template <class T, class Space>
Array<T, Space> allocate(const std::string& label, std::size_t size) {
  try {
    return Array<T, Space>(Kokkos::view_alloc(Kokkos::WithoutInitializing, label), size);
  } catch (const std::runtime_error&) {
    throw std::bad_alloc();
  }
}

template <class T>
using HostSpan = Kokkos::View<T*, Kokkos::HostSpace, Kokkos::MemoryUnmanaged>;

/// Copies into `device`, from `offset` on. Device arrays never alias host data, even where the
/// device is the host, so a missing transfer shows on any backend.
template <class View, class T>
void upload(const View& device, std::size_t offset, const T* host, std::size_t size) {
  Kokkos::deep_copy(Kokkos::subview(device, Kokkos::make_pair(offset, offset + size)),
                    HostSpan<const T>(host, size));
}

template <class Space, class T>
Array<T, Space> upload(const std::string& label, const std::vector<T>& host) {
  auto device = allocate<T, Space>(label, host.size());
  upload(device, 0, host.data(), host.size());
  return device;
}

template <class T, class View>
void download(std::vector<T>& host, const View& device) {
  host.resize(device.size());
  Kokkos::deep_copy(HostSpan<T>(host.data(), host.size()), device);
}

/// Elements `begin` to `end` of a view, without the reference count that a launch would copy.
template <class View>
auto slice(const View& view, std::size_t begin, std::size_t end) {
  return Kokkos::View<typename View::value_type*, typename View::memory_space,
                      Kokkos::MemoryUnmanaged>(view.data() + begin, end - begin);
}

template <class View>
auto whole(const View& view) {
  return slice(view, 0, view.size());
}

}  // namespace kccd::detail
