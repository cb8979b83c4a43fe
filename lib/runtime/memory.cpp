#include "runtime/memory.hpp"

#include <sys/mman.h>

#include <algorithm>

#if defined(__GLIBC__)
#include <malloc.h>
#endif

#include "runtime/threads.hpp"

namespace kccd::detail {
namespace {

constexpr std::size_t kHugePage = std::size_t{2} << 20U;

}  // namespace

void prefer_huge_pages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#if defined(MADV_HUGEPAGE)
  if (std::align(kHugePage, kHugePage, memory, bytes) != nullptr)
    madvise(memory, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
}

void touch_pages(void* memory, std::size_t bytes, int threads) {
  constexpr std::size_t kPage = 4096;
  constexpr std::size_t kShare = 2 * kHugePage;
  prefer_huge_pages(memory, bytes);
  for_each("kccd::touch_pages", (bytes + kShare - 1) / kShare, threads,
           [&](std::size_t share, int) {
             for (std::size_t at = share * kShare; at < std::min(bytes, (share + 1) * kShare);
                  at += kPage)
               static_cast<volatile char*>(memory)[at] = 0;
           });
}

std::shared_ptr<char> Arena::allocate(std::size_t size) {
  size = round_up(size, kCacheLine);
  if (used_ + size > size_) {
    const bool huge = handed_out_ + size > kHugePage;
    const std::align_val_t alignment{huge ? kHugePage : kCacheLine};
    const std::size_t slab_size = huge ? round_up(std::max(size, 16 * kHugePage), kHugePage) : size;
    slab_.reset(static_cast<char*>(::operator new(slab_size, alignment)),
                [alignment](char* slab) { ::operator delete(slab, alignment); });
    prefer_huge_pages(slab_.get(), slab_size);
    used_ = 0;
    size_ = slab_size;
  }
  used_ += size;
  handed_out_ += size;
  return {slab_, slab_.get() + (used_ - size)};
}

void trim_heap() {
#if defined(__GLIBC__)
  malloc_trim(0);
#endif
}

}  // namespace kccd::detail
