#pragma once

#include <cstddef>
#include <memory>
#include <new>
#include <vector>

namespace kccd::detail {

constexpr std::size_t kCacheLine = 64;

constexpr std::size_t round_up(std::size_t size, std::size_t unit) {
  return (size + unit - 1) / unit * unit;
}

/// Asks for huge pages in as much of this memory as they can fill, before it is first touched. That
/// then costs less, and so does each scattered access.
void prefer_huge_pages(void* memory, std::size_t bytes);

/// The same, and has the threads make that first touch, which overwrites the memory.
void touch_pages(void* memory, std::size_t bytes, int threads);

template <class T>
struct LineAllocator {
  using value_type = T;
  LineAllocator() = default;
  template <class U>
  explicit LineAllocator(const LineAllocator<U>& /*other*/) {}

  T* allocate(std::size_t n) {
    void* memory = ::operator new (n * sizeof(T), std::align_val_t{kCacheLine});
    prefer_huge_pages(memory, n * sizeof(T));
    return static_cast<T*>(memory);
  }
  void deallocate(T* p, std::size_t /*n*/) { ::operator delete (p, std::align_val_t{kCacheLine}); }
  bool operator==(const LineAllocator& /*other*/) const { return true; }
  bool operator!=(const LineAllocator& /*other*/) const { return false; }
};

/// Starts on a cache line, so that no vector of lanes straddles two.
template <class T>
using LineVector = std::vector<T, LineAllocator<T>>;

/// Hands out memory from slabs that last while any piece of them is held. Large slabs have huge
/// pages. Each thread needs its own, since two that first touch one huge page would both clear it.
class Arena {
 public:
  std::shared_ptr<char> allocate(std::size_t size);

 private:
  std::shared_ptr<char> slab_;
  std::size_t used_ = 0;
  std::size_t size_ = 0;
  std::size_t handed_out_ = 0;
};

/// Returns freed heap memory to the system, where the C library would keep it.
void trim_heap();

}  // namespace kccd::detail
