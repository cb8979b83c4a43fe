#pragma once

#include <algorithm>
#include <vector>

#include "runtime/memory.hpp"
#include "runtime/runtime.hpp"

namespace kccd::detail {

/// The largest power of two that is at most `wanted`, or `items` if that is fewer; at least 1.
inline std::size_t block_count(std::size_t wanted, std::size_t items) {
  std::size_t blocks = 1;
  while (2 * blocks <= wanted) blocks *= 2;
  return std::max<std::size_t>(1, std::min(blocks, items));
}

/// For sums of `size` numbers over `items` with so many `additions`: as many blocks as leave the
/// adding of their partial sums a small part of the work, in at most 64 MiB.
inline std::size_t blocks_within_budget(std::size_t additions, std::size_t size,
                                        std::size_t items) {
  const std::size_t affordable = std::min(std::size_t{1} << 23U, additions / 16) / size;
  return block_count(std::clamp<std::size_t>(affordable, 2, 256), items);
}

/// A sum of vectors over items that does not depend on the number of threads: items are cut into
/// fixed blocks, each block has a partial sum of its own, and these are added in order.
template <class Partial>
class BlockSum {
 public:
  BlockSum(std::size_t items, std::size_t blocks, std::size_t size)
      : items_(items),
        blocks_(blocks),
        size_(size),
        stride_(round_up(size, kCacheLine)),
        memory_(Arena().allocate(blocks * stride_ * sizeof(Partial))),
        partials_(reinterpret_cast<Partial*>(memory_.get())) {}

  /// add(first, last, worker, partial) adds items `first` to `last` to a zeroed partial sum.
  template <class Add>
  std::vector<double> operator()(const char* label, int threads, const Add& add) {
    for_each(label, blocks_, threads, [&](std::size_t block, int worker) {
      Partial* partial = partials_ + block * stride_;
      std::fill_n(partial, size_, 0);
      add(items_ * block / blocks_, items_ * (block + 1) / blocks_, worker, partial);
    });
    constexpr std::size_t kSlice = 512;
    std::vector<double> total(size_);
    for_each("kccd::block_sum", (size_ + kSlice - 1) / kSlice, threads,
             [&](std::size_t slice, int) {
               const std::size_t end = std::min(size_, (slice + 1) * kSlice);
               for (std::size_t block = 0; block < blocks_; ++block)
                 for (std::size_t k = slice * kSlice; k < end; ++k)
                   total[k] += partials_[block * stride_ + k];
             });
    return total;
  }

 private:
  std::size_t items_;
  std::size_t blocks_;
  std::size_t size_;
  std::size_t stride_;
  std::shared_ptr<char> memory_;
  Partial* partials_;
};

}  // namespace kccd::detail
