#pragma once

#include <cstddef>
#include <new>

namespace kccd::detail {

/// A GPU could not give `wanted` more bytes, when it had `available`.
struct OutOfGpuMemory : std::bad_alloc {
  OutOfGpuMemory(std::size_t wanted_bytes, std::size_t available_bytes)
      : wanted(wanted_bytes), available(available_bytes) {}

  std::size_t wanted;
  std::size_t available;
};

}  // namespace kccd::detail
