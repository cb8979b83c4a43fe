#pragma once

#include <xsimd/xsimd.hpp>

#include <type_traits>

#include "kernels/lanes/lanes.hpp"

namespace kccd::detail {

/// The lane type for CPUs, as one to eight vectors of xsimd's architecture `Arch`. Sums are
/// private to a thread and 16 wide, so adding to one needs no atomic and no horizontal sum.
template <class RealType, class Arch>
class SimdLanes {
 public:
  using Real = RealType;
  using Sums = Real*;
  using Totals = double*;
  static constexpr std::size_t kInstructions = kLanes / xsimd::batch<Real, Arch>::size;

  KCCD_LANE_FUNCTION static SimdLanes all(Real x) {
    return make([&](std::size_t) { return Vector(x); });
  }
  KCCD_LANE_FUNCTION static SimdLanes load(const Real* p) {
    return make([&](std::size_t i) { return Vector::load_unaligned(p + i * kWidth); });
  }
  KCCD_LANE_FUNCTION static SimdLanes load(const std::uint8_t* p) {
    using Bytes = std::uint8_t __attribute__((vector_size(kLanes)));
    using Shorts = std::int16_t __attribute__((vector_size(2 * kLanes)));
    using Integers = std::int32_t __attribute__((vector_size(4 * kLanes)));
    Bytes bytes;
    __builtin_memcpy(&bytes, p, kLanes);
    const Integers integers =
        __builtin_convertvector(__builtin_convertvector(bytes, Shorts), Integers);
    Real lanes[kLanes];
    for (std::size_t lane = 0; lane < kLanes; ++lane)
      lanes[lane] = static_cast<Real>(integers[lane]);
    return load(lanes);
  }
  KCCD_LANE_FUNCTION static SimdLanes pick(const Real* p, const std::uint8_t* places) {
#if defined(__AVX512F__)
    if constexpr (kParts == 1) {
      const __m512i wide = _mm512_maskz_cvtepu8_epi32(
          0xffff, _mm_loadu_si128(reinterpret_cast<const __m128i*>(places)));
      return make([&](std::size_t) {
        return _mm512_maskz_permutexvar_ps(0xffff, wide, _mm512_loadu_ps(p));
      });
    }
#endif
    Real lanes[kLanes];
    for (std::size_t lane = 0; lane < kLanes; ++lane) lanes[lane] = p[places[lane]];
    return load(lanes);
  }
  /// The runs lie in whole tiles, and a lane vector follows those.
  KCCD_LANE_FUNCTION static SimdLanes run_sums(const Real* p, const std::uint32_t* starts,
                                               std::size_t runs) {
    SimdLanes sums = all(0);
#if defined(__AVX512F__)
    if constexpr (kParts == 1) {
      // Each lane picks its numbers from two vectors at a time, which is quicker than a gather.
      const auto used = static_cast<__mmask16>((1U << runs) - 1);
      __m512i next = _mm512_maskz_loadu_epi32(used, starts);
      const __m512i end = _mm512_maskz_loadu_epi32(used, starts + 1);
      for (std::uint32_t first = starts[0]; first < starts[runs];
           first += 2 * kLanes, p += 2 * kLanes) {
        const __m512i base = _mm512_set1_epi32(static_cast<int>(first));
        const __m512i last = _mm512_maskz_min_epu32(
            used, end, _mm512_add_epi32(base, _mm512_set1_epi32(2 * kLanes)));
        for (__m512i at = next; _mm512_cmplt_epu32_mask(at, last) != 0;
             at = _mm512_add_epi32(at, _mm512_set1_epi32(1)))
          sums.part_[0] +=
              _mm512_maskz_permutex2var_ps(_mm512_cmplt_epu32_mask(at, last), _mm512_loadu_ps(p),
                                           _mm512_sub_epi32(at, base), _mm512_loadu_ps(p + kLanes));
        next = _mm512_maskz_max_epu32(used, next, last);
      }
      return sums;
    }
#endif
    Real totals[kLanes] = {};
    for (std::size_t run = 0; run < runs; ++run) {
      std::size_t left = starts[run + 1] - starts[run];
      for (sums = all(0); left > kLanes; left -= kLanes, p += kLanes) sums = sums + load(p);
      totals[run] = sums.plus_where((Mask{1} << left) - 1, 0, load(p)).sum();
      p += left;
    }
    return load(totals);
  }
  KCCD_LANE_FUNCTION void store(Real* p) const {
#pragma GCC unroll 8
    for (std::size_t i = 0; i < kParts; ++i) part_[i].store_unaligned(p + i * kWidth);
  }

  KCCD_LANE_FUNCTION SimdLanes operator+(const SimdLanes& b) const {
    return make([&](std::size_t i) { return part_[i] + b.part_[i]; });
  }
  KCCD_LANE_FUNCTION SimdLanes operator-(const SimdLanes& b) const {
    return make([&](std::size_t i) { return part_[i] - b.part_[i]; });
  }
  KCCD_LANE_FUNCTION SimdLanes operator*(const SimdLanes& b) const {
    return make([&](std::size_t i) { return part_[i] * b.part_[i]; });
  }
  KCCD_LANE_FUNCTION SimdLanes operator/(const SimdLanes& b) const {
    return make([&](std::size_t i) { return part_[i] / b.part_[i]; });
  }
  KCCD_LANE_FUNCTION SimdLanes exp() const {
    return make([&](std::size_t i) { return xsimd::exp(part_[i]); });
  }
  KCCD_LANE_FUNCTION SimdLanes log() const {
    return make([&](std::size_t i) { return xsimd::log(part_[i]); });
  }

  KCCD_LANE_FUNCTION Real sum() const {
    Vector total = part_[0];
#pragma GCC unroll 8
    for (std::size_t i = 1; i < kParts; ++i) total += part_[i];
    return halve_and_add<sizeof total>(&total);
  }

  KCCD_LANE_FUNCTION SimdLanes positive() const {
    return make([&](std::size_t i) { return xsimd::max(part_[i], Vector(Real{0})); });
  }

  KCCD_LANE_FUNCTION SimdLanes max(const SimdLanes& b) const {
    return make([&](std::size_t i) { return xsimd::max(part_[i], b.part_[i]); });
  }
  KCCD_LANE_FUNCTION SimdLanes unless_zero(const SimdLanes& test, const SimdLanes& other) const {
    return make([&](std::size_t i) {
      return xsimd::select(test.part_[i] == Vector(Real{0}), other.part_[i], part_[i]);
    });
  }

  KCCD_LANE_FUNCTION SimdLanes where(const Mask& mask, int half, const SimdLanes& other) const {
    return make(
        [&](std::size_t i) { return blend(mask, half * kParts + i, other.part_[i], part_[i]); });
  }
  KCCD_LANE_FUNCTION SimdLanes plus_where(const Mask& mask, int half, const SimdLanes& b) const {
#if defined(__AVX512F__)
    SimdLanes sum = where(mask, half, *this + b);
    // GCC would turn a store of this into a masked one, from which no load can be forwarded.
    for (Vector& part : sum.part_) asm("" : "+v"(part.data));
    return sum;
#else
    return *this + all(0).where(mask, half, b);
#endif
  }
  KCCD_LANE_FUNCTION SimdLanes times_where(const Mask& mask, int half, Real factor) const {
#if defined(__AVX512F__)
    return where(mask, half, *this * all(factor));
#else
    return *this * all(1).where(mask, half, all(factor));
#endif
  }
  KCCD_LANE_FUNCTION void share(Real* p) const { store(p); }
  template <class Write>
  KCCD_LANE_FUNCTION static void once(const Write& write) {
    write();
  }

  KCCD_LANE_FUNCTION static void add(Totals total, Real term) { *total += term; }
  template <class Total>
  KCCD_LANE_FUNCTION void add_lanes_to(Total* p) const {
    if constexpr (std::is_same_v<Total, Real>) {
      (load(p) + *this).store(p);
    } else {
      Real lanes[kLanes];
      store(lanes);
      for (std::size_t lane = 0; lane < kLanes; ++lane) p[lane] += lanes[lane];
    }
  }

 private:
  using Vector = xsimd::batch<Real, Arch>;
  static constexpr std::size_t kWidth = Vector::size;
  static constexpr std::size_t kParts = kLanes / kWidth;

#if defined(__AVX512F__)
  KCCD_LANE_FUNCTION static Vector blend(const Mask& mask, std::size_t part, Vector set,
                                         Vector clear) {
    // A broadcast takes only a load port, where a move to a mask register would take a vector port.
    using Condition = xsimd::batch_bool<Real, Arch>;
    const __m512i lanes = _mm512_set_epi32(1 << 15, 1 << 14, 1 << 13, 1 << 12, 1 << 11, 1 << 10,
                                           1 << 9, 1 << 8, 128, 64, 32, 16, 8, 4, 2, 1);
    const auto bits = static_cast<typename Condition::register_type>(
        _mm512_test_epi32_mask(_mm512_set1_epi32(static_cast<int>(mask)),
                               _mm512_slli_epi32(lanes, static_cast<unsigned>(part * kWidth))));
    return xsimd::select(Condition(bits), set, clear);
  }
#else
  using Bits = std::conditional_t<sizeof(Real) == 4, std::uint32_t, std::uint64_t>;

  /// Without mask registers: the full-width mask for each pattern of kWidth bits.
  struct alignas(64) MaskTable {
    Bits lanes[1U << kWidth][kWidth] = {};
    constexpr MaskTable() {
      for (unsigned bits = 0; bits < (1U << kWidth); ++bits)
        for (unsigned lane = 0; lane < kWidth; ++lane)
          lanes[bits][lane] = ((bits >> lane) & 1U) != 0 ? ~Bits{0} : Bits{0};
    }
  };

  KCCD_LANE_FUNCTION static Vector blend(const Mask& mask, std::size_t part, Vector set,
                                         Vector clear) {
    const unsigned byte = reinterpret_cast<const std::uint8_t*>(&mask)[part * kWidth / 8];
    const unsigned bits = (byte >> (part * kWidth % 8)) & ((1U << kWidth) - 1);
    static constexpr MaskTable kTable;
    Vector wide;
    __builtin_memcpy(&wide.data, kTable.lanes[bits], sizeof wide);
    return ((set ^ clear) & wide) ^ clear;
  }
#endif

  /// xsimd's own sum takes horizontal adds, each of which costs three instructions.
  template <std::size_t Bytes>
  KCCD_LANE_FUNCTION static Real halve_and_add(const void* vector) {
    // NOLINTNEXTLINE(modernize-use-using): GCC ignores a dependent vector size in an alias.
    typedef Real Half __attribute__((vector_size(Bytes / 2)));
    Half low;
    Half high;
    __builtin_memcpy(&low, vector, sizeof low);
    __builtin_memcpy(&high, static_cast<const char*>(vector) + sizeof low, sizeof high);
    const Half both = low + high;
    if constexpr (sizeof both > 2 * sizeof(Real)) {
      return halve_and_add<sizeof both>(&both);
    } else if constexpr (sizeof both > sizeof(Real)) {
      return both[0] + both[1];
    } else {
      return both[0];
    }
  }

  template <class Part>
  KCCD_LANE_FUNCTION static SimdLanes make(const Part& part) {
    SimdLanes result;
#pragma GCC unroll 8
    for (std::size_t i = 0; i < kParts; ++i) result.part_[i] = part(i);
    return result;
  }

  Vector part_[kParts];
};

}  // namespace kccd::detail
