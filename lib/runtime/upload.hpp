#pragma once

// Large copies to the device. A GPU reads only pinned memory at full speed, so the host's threads
// fill one pinned buffer while the device takes the other.

#include <array>
#include <cstring>

#include "kernels/kokkos_ext/views.hpp"
#include "runtime/threads.hpp"

namespace kccd::detail {

/// Pinning is slow, so all uploads to a space share these. Their user holds a KokkosLock.
template <class Space>
class UploadBuffers {
 public:
  static constexpr std::size_t kMostBytes = std::size_t{1} << 25U;

  /// The buffer that the last call did not return, with at least this size.
  static char* next(std::size_t bytes) {
    // Never destroyed, since a view must not outlive Kokkos. The hook frees the memory.
    static UploadBuffers* const shared = [] {
      auto* made = new UploadBuffers;
      Kokkos::push_finalize_hook([made] { made->buffers_ = {}; });
      return made;
    }();
    auto& buffer = shared->buffers_[shared->turn_ ^= 1U];
    if (buffer.size() < bytes) {
      const std::size_t size = std::clamp(2 * buffer.size(), bytes, kMostBytes);
      buffer = {};
      buffer = allocate<char, Pinned<Space>>("kccd::upload", size);
    }
    return buffer.data();
  }

 private:
  std::array<Array<char, Pinned<Space>>, 2> buffers_;
  unsigned turn_ = 0;
};

/// Sends `bytes` bytes, of which fill(first, last, to) writes each range, on any thread. A range
/// starts at a multiple of 64. The last copy may still be queued when this returns.
template <class Space, class Fill>
void stream_to_device(const Space& space, char* device, std::size_t bytes, int threads,
                      const Fill& fill) {
  constexpr std::size_t kSlice = std::size_t{1} << 18U;
  for (std::size_t done = 0; done < bytes; done += UploadBuffers<Space>::kMostBytes) {
    const std::size_t size = std::min(bytes - done, UploadBuffers<Space>::kMostBytes);
    char* const buffer = UploadBuffers<Space>::next(size);
    for_each("kccd::upload", (size + kSlice - 1) / kSlice, threads, [&](std::size_t slice, int) {
      const std::size_t first = slice * kSlice;
      fill(done + first, done + std::min(size, first + kSlice), buffer + first);
    });
    // This ends the copy from the other buffer, which is the next to be filled.
    space.fence();
    copy_to_device(space, device + done, buffer, size);
  }
}

/// `host` may go once this returns.
template <class Space, class T>
void stream_to_device(const Space& space, T* device, const T* host, std::size_t size, int threads) {
  stream_to_device(space, reinterpret_cast<char*>(device), size * sizeof(T), threads,
                   [&](std::size_t first, std::size_t last, char* to) {
                     std::memcpy(to, reinterpret_cast<const char*>(host) + first, last - first);
                   });
}

}  // namespace kccd::detail
