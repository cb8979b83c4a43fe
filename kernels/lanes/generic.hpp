#pragma once

#include <Kokkos_Core.hpp>
#include <cmath>

#include "kernels/lanes/exact_sums.hpp"

namespace kccd::detail {

/// The lane type for any execution space. `Threads` vector threads share the 16 lanes: 16 on a GPU,
/// where a load is then one coalesced access, and 1 on the host. A thread reads back only the
/// lanes that it stored, so those need no barrier. Sums are shared by all workers.
template <class RealType, int Threads>
class GenericLanes {
 public:
  using Real = RealType;
  using Sums = ExactSums;
  using Totals = ExactSums;
  static constexpr std::size_t kInstructions = kLanes / Threads;

  KCCD_LANE_FUNCTION static GenericLanes all(Real x) {
    GenericLanes result;
    for (Real& value : result.value_) value = x;
    return result;
  }
  template <class T>
  KCCD_LANE_FUNCTION static GenericLanes load(const T* p) {
    GenericLanes result;
    for (int i = 0; i < kOwned; ++i) result.value_[i] = p[lane(i)];
    return result;
  }
  KCCD_LANE_FUNCTION static GenericLanes pick(const Real* p, const std::uint8_t* places) {
    GenericLanes result;
    for (int i = 0; i < kOwned; ++i) result.value_[i] = p[places[lane(i)]];
    return result;
  }
  KCCD_LANE_FUNCTION static GenericLanes run_sums(const Real* p, const std::uint32_t* starts,
                                                  std::size_t runs) {
    GenericLanes result = all(0);
    barrier();
    for (int i = 0; i < kOwned && lane(i) < static_cast<int>(runs); ++i)
      for (std::uint32_t k = starts[lane(i)]; k < starts[lane(i) + 1]; ++k)
        result.value_[i] += p[k - starts[0]];
    barrier();
    return result;
  }
  KCCD_LANE_FUNCTION void store(Real* p) const {
    for (int i = 0; i < kOwned; ++i) p[lane(i)] = value_[i];
  }

  KCCD_LANE_FUNCTION GenericLanes operator+(GenericLanes b) const {
    for (int i = 0; i < kOwned; ++i) b.value_[i] = value_[i] + b.value_[i];
    return b;
  }
  KCCD_LANE_FUNCTION GenericLanes operator-(GenericLanes b) const {
    for (int i = 0; i < kOwned; ++i) b.value_[i] = value_[i] - b.value_[i];
    return b;
  }
  KCCD_LANE_FUNCTION GenericLanes operator*(GenericLanes b) const {
    for (int i = 0; i < kOwned; ++i) b.value_[i] = value_[i] * b.value_[i];
    return b;
  }
  KCCD_LANE_FUNCTION GenericLanes operator/(GenericLanes b) const {
    for (int i = 0; i < kOwned; ++i) b.value_[i] = value_[i] / b.value_[i];
    return b;
  }
  KCCD_LANE_FUNCTION GenericLanes exp() const {
    GenericLanes result;
    for (int i = 0; i < kOwned; ++i) result.value_[i] = std::exp(value_[i]);
    return result;
  }
  KCCD_LANE_FUNCTION GenericLanes log() const {
    GenericLanes result;
    for (int i = 0; i < kOwned; ++i) result.value_[i] = std::log(value_[i]);
    return result;
  }

  KCCD_LANE_FUNCTION Real sum() const {
    Real total = 0;
    for (const Real value : value_) total += value;
#if defined(__CUDA_ARCH__)
    for (int step = Threads / 2; step > 0; step /= 2)
      total += __shfl_xor_sync(half_warp(), total, step);
#endif
    return total;
  }

  KCCD_LANE_FUNCTION GenericLanes positive() const {
    GenericLanes result;
    for (int i = 0; i < kOwned; ++i) result.value_[i] = value_[i] < 0 ? 0 : value_[i];
    return result;
  }

  KCCD_LANE_FUNCTION GenericLanes where(const Mask& mask, int half, GenericLanes other) const {
    for (int i = 0; i < kOwned; ++i)
      if (((mask >> (half * kLanes + lane(i))) & 1) == 0) other.value_[i] = value_[i];
    return other;
  }
  KCCD_LANE_FUNCTION GenericLanes plus_where(const Mask& mask, int half, GenericLanes b) const {
    return where(mask, half, *this + b);
  }
  KCCD_LANE_FUNCTION GenericLanes times_where(const Mask& mask, int half, Real factor) const {
    return where(mask, half, *this * all(factor));
  }
  // Threads write after all have read, and before any reads again.
  KCCD_LANE_FUNCTION void share(Real* p) const {
    barrier();
    store(p);
    barrier();
  }
  template <class Write>
  KCCD_LANE_FUNCTION static void once(const Write& write) {
    barrier();
    if (lane(0) == 0) write();
    barrier();
  }

  KCCD_LANE_FUNCTION static void add(const Totals& total, Real term) {
    if (lane(0) == 0) total.add(term);
  }
  KCCD_LANE_FUNCTION void add_lanes_to(const Sums& p) const {
    for (int i = 0; i < kOwned; ++i) (p + lane(i)).add(value_[i]);
  }

 private:
  static constexpr int kOwned = static_cast<int>(kLanes) / Threads;

#if defined(__CUDACC__)
  /// Each half of a warp works on a piece of its own, so only that half takes part.
  __device__ static unsigned half_warp() { return 0xffffU << (kLanes * (threadIdx.y & 1U)); }
#endif

  KCCD_LANE_FUNCTION static void barrier() {
#if defined(__CUDA_ARCH__)
    __syncwarp(half_warp());
#endif
  }

  KCCD_LANE_FUNCTION static int lane(int owned) {
#if defined(__CUDA_ARCH__)
    return static_cast<int>(threadIdx.x) * kOwned + owned;
#else
    return owned;
#endif
  }

  Real value_[kOwned];
};

}  // namespace kccd::detail
