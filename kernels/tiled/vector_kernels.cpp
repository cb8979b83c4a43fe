// Compiled once for each instruction set, as the table named by KCCD_KERNEL_TABLE. Everything is
// inlined into local functions, so no code for a newer CPU can reach the rest of the program.
#include "kernels/tiled/vector_kernels.hpp"

#include "kernels/lanes/simd.hpp"
#include "kernels/tiled/tile_expectation.hpp"
#include "kernels/tiled/tile_information.hpp"
#include "kernels/tiled/tree_expectation.hpp"

namespace kccd::detail {
namespace {

#if defined(__AVX512F__)
constexpr const char* kName = "avx512";
#elif defined(__AVX2__)
constexpr const char* kName = "avx2";
#else
constexpr const char* kName = "baseline";
#endif

template <class Real>
using Lanes = SimdLanes<Real, xsimd::default_arch>;

template <class Real>
[[gnu::flatten]] void tiles(const TilePack<Real>* pack, Coefficients<Real> coefficients,
                            const Real* events, Real* scratch, Real* expected, double* logs) {
  LogDenominators<Lanes<Real>> sum;
  for (std::size_t strip = 0; strip < pack->strip_count; ++strip)
    tile_expectation<Lanes<Real>>(pack, strip, coefficients, events, scratch, expected, sum);
  sum.add_lanes_to(logs);
}

template <class Real>
[[gnu::flatten]] void trees(const TreePack<Real>* pack, Coefficients<Real> coefficients,
                            const Real* events, const std::uint8_t* copies, Real* scratch,
                            Real* expected, double* logs) {
  LaneLogs<Lanes<Real>> sums;
  for (std::size_t i = 0; i < pack->tree_count; ++i)
    tree_expectation(pack, i, coefficients, events[i], Lanes<Real>::load(copies + i * kLanes),
                     scratch, expected, sums);
  sums.add_lanes_to(logs);
}

template <class Real>
[[gnu::flatten]] void information(const TilePack<Real>* pack, Coefficients<Real> coefficients,
                                  const Real* events, InformationScratch<Real> scratch,
                                  InformationSums<Real*, double*> sums) {
  for (std::size_t strip = 0; strip < pack->strip_count; ++strip)
    tile_information<Lanes<Real>>(pack, strip, coefficients, events, scratch, sums);
}

template <class Real>
[[gnu::flatten]] void drain(Real* lanes, std::size_t count, double* totals) {
  for (std::size_t j = 0; j < count; ++j) {
    totals[j] += Lanes<Real>::load(lanes + j * kLanes).sum();
    Lanes<Real>::all(0).store(lanes + j * kLanes);
  }
}

template <class Real>
constexpr PackKernels<Real> kKernels = {tiles<Real>, trees<Real>, information<Real>, drain<Real>};

}  // namespace

const VectorKernels KCCD_KERNEL_TABLE = {kName, kKernels<float>, kKernels<double>};

}  // namespace kccd::detail
