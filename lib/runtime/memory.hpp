#pragma once

#include <cstddef>
#include <memory>
#include <mutex>
#include <new>
#include <vector>

namespace kccd::detail {

constexpr std::size_t kCacheLine = 64;

constexpr std::size_t round_up(std::size_t size, std::size_t unit) {
  return (size + unit - 1) / unit * unit;
}

template <class T>
struct LineAllocator {
  using value_type = T;
  LineAllocator() = default;
  template <class U>
  explicit LineAllocator(const LineAllocator<U>& /*other*/) {}

  T* allocate(std::size_t n) {
    return static_cast<T*>(::operator new (n * sizeof(T), std::align_val_t{kCacheLine}));
  }
  void deallocate(T* p, std::size_t /*n*/) { ::operator delete (p, std::align_val_t{kCacheLine}); }
  bool operator==(const LineAllocator& /*other*/) const { return true; }
  bool operator!=(const LineAllocator& /*other*/) const { return false; }
};

/// Starts on a cache line, so that no vector of lanes straddles two.
template <class T>
using LineVector = std::vector<T, LineAllocator<T>>;

/// Hands out memory to any thread and frees it all at once. Large slabs ask for huge pages:
/// with small ones, first touching a layout costs as much as computing it.
class Arena {
 public:
  char* allocate(std::size_t size);

 private:
  struct Release {
    std::size_t alignment;
    void operator()(char* slab) const { ::operator delete (slab, std::align_val_t{alignment}); }
  };

  std::mutex mutex_;
  std::vector<std::unique_ptr<char, Release>> slabs_;
  char* next_ = nullptr;
  std::size_t left_ = 0;
  std::size_t handed_out_ = 0;
};

/// Returns freed heap memory to the system, where the C library would keep it.
void trim_heap();

}  // namespace kccd::detail
