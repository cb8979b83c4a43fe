#pragma once

// A lane type holds 16 numbers: half the eras of a tile, or one number for each of 16 fits. Kernel
// bodies are written once against it. GenericLanes serves GPUs and SimdLanes serves CPUs:
//
//   all(x), load(p), store(p), + - * /, exp(), log()
//   kInstructions               how many each of those takes
//   sum()                       the total of the lanes
//   pick(p, places)             p[places[lane]], of 16 numbers that have been shared
//   run_sums(p, starts, runs)   the sum of a run of stored numbers in each lane; p is at starts[0]
//   positive()                  zero in the lanes that are negative
//   where(mask, half, other)    takes `other` in the lanes that this half of the mask marks
//   plus_where(mask, half, b)   adds b in those lanes
//   times_where(mask, half, f)  multiplies those lanes by f
//   share(p)                    stores the lanes where each may be read as a number
//   once(write)                 runs write() to change scratch that all lanes share
//
// A regression's kernels treat all lanes alike, so a GPU thread runs them on a OneLane. They use:
//
//   max(b)                      the larger in each lane
//   unless_zero(test, other)    takes `other` in the lanes where `test` is zero
//
// Results leave a kernel through two kinds of pointer: `Sums` for those that are added to most
// often, and `Totals` for those that need double precision.
//
//   add_lanes_to(p)  adds each lane to a sum or total of its own
//   add(total, x)    adds a number that all lanes know to one total
//
// This header and the kernel bodies leave Kokkos out, so that they can be compiled once for each
// instruction set without giving the linker vectorized copies of Kokkos's inline functions.

#include <cstddef>
#include <cstdint>

#if defined(__CUDACC__)
#define KCCD_LANE_FUNCTION __host__ __device__ __forceinline__
#else
#define KCCD_LANE_FUNCTION __attribute__((always_inline)) inline
#endif

namespace kccd::detail {

constexpr std::size_t kLanes = 16;
/// A bit for each lane of two vectors.
using Mask = std::uint32_t;

/// Asks a CPU to bring the cache line of `p`, which need not be valid, to its L1 or L2 cache.
template <int Level>
KCCD_LANE_FUNCTION void prefetch([[maybe_unused]] const void* p,
                                 [[maybe_unused]] std::size_t bytes_on = 0) {
#if !defined(__CUDA_ARCH__)
  // NOLINTNEXTLINE(performance-no-int-to-ptr): the address may lie past the end of the array.
  __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<std::uintptr_t>(p) + bytes_on),
                     0, 4 - Level);
#endif
}

/// Kahan's sum, which keeps a single-precision total of many terms accurate to its last digit.
template <class Lanes>
struct CompensatedSum {
  Lanes total;
  Lanes lost;

  KCCD_LANE_FUNCTION CompensatedSum() : total(Lanes::all(0)), lost(Lanes::all(0)) {}

  KCCD_LANE_FUNCTION void add(const Lanes& term) {
    const Lanes corrected = term + lost;
    const Lanes next = total + corrected;
    lost = corrected - (next - total);
    total = next;
  }

  KCCD_LANE_FUNCTION void add_lanes_to(typename Lanes::Totals sums) const {
    total.add_lanes_to(sums);
    lost.add_lanes_to(sums);
  }
};

}  // namespace kccd::detail
