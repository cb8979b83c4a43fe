#include "runtime/memory.hpp"

#include <sys/mman.h>

#include <algorithm>

#if defined(__GLIBC__)
#include <malloc.h>
#endif

namespace kccd::detail {

char* Arena::allocate(std::size_t size) {
  constexpr std::size_t kHugePage = std::size_t{2} << 20U;
  size = round_up(size, kCacheLine);
  const std::lock_guard<std::mutex> lock(mutex_);
  if (size > left_) {
    const bool huge = handed_out_ + size > kHugePage;
    const std::size_t alignment = huge ? kHugePage : kCacheLine;
    const std::size_t slab_size = huge ? round_up(std::max(size, 16 * kHugePage), kHugePage) : size;
    std::unique_ptr<char, Release> slab(
        static_cast<char*>(::operator new (slab_size, std::align_val_t{alignment})), {alignment});
#if defined(MADV_HUGEPAGE)
    if (huge) madvise(slab.get(), slab_size, MADV_HUGEPAGE);
#endif
    slabs_.push_back(std::move(slab));
    next_ = slabs_.back().get();
    left_ = slab_size;
  }
  next_ += size;
  left_ -= size;
  handed_out_ += size;
  return next_ - size;
}

void trim_heap() {
#if defined(__GLIBC__)
  malloc_trim(0);
#endif
}

}  // namespace kccd::detail
