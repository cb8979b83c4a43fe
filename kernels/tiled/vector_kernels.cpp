// Compiled once for each instruction set, as the table named by KCCD_KERNEL_TABLE. Everything is
// inlined into local functions, so no code for a newer CPU can reach the rest of the program.
#include "kernels/tiled/vector_kernels.hpp"

#include "kernels/background/step_expectation.hpp"
#include "kernels/lanes/one_lane.hpp"
#include "kernels/lanes/simd.hpp"
#include "kernels/tiled/crowd_expectation.hpp"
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

struct Here;

template <class Real>
using Lanes = SimdLanes<Real, xsimd::default_arch>;

// Each kernel takes a copy of its pack, whose pointers no store can then change.

template <class Real, class Sum, bool ToLanes>
[[gnu::flatten]] void tiles(const TilePack<Real>& given, Coefficients<Real> coefficients,
                            const Real* events, Real* scratch, Sum* expected, double* logs) {
  const TilePack<Real> pack = given;
  const auto add = [expected](std::size_t j, const auto& counts, const Mask& mask) {
    if constexpr (ToLanes) {
      Real* sum = expected + j * kLanes;
      counts.folded_onto(Lanes<Real>::load(sum), mask).store(sum);
    } else {
      Lanes<Real>::add(expected + j, counts.folded(mask).sum());
    }
  };
  CompensatedSum<Lanes<Real>> sum;
  const auto each_run = [end = pack.era_start.size() - 1](const auto& use) {
    for (std::size_t i = 0; i < end; i += kLanes)
      use(Subjects{i, i + kLanes < end ? i + kLanes : end});
  };
  if (pack.has_crowds()) {
    each_run([&](Subjects run) {
      crowd_expectation(pack, run, coefficients, events, scratch, add, sum);
    });
  } else {
    each_run([&](Subjects run) {
      tile_expectation(pack, run, coefficients, events, scratch, add, sum);
    });
  }
  sum.add_lanes_to(logs);
}

template <class Real, bool HoldOut>
[[gnu::flatten]] void trees(const TreePack<Real>& given, Coefficients<Real> coefficients,
                            const Real* events, const std::uint8_t* copies, Real* scratch,
                            Real* expected, double* logs) {
  const TreePack<Real> pack = given;
  LaneLogs<Lanes<Real>> sums;
  for (std::size_t grove = 0; grove + 1 < pack.groves.size(); ++grove)
    tree_expectation<HoldOut>(pack, grove, coefficients, events, copies, scratch, expected, sums);
  sums.add_lanes_to(logs);
}

template <class Real>
[[gnu::flatten]] void information(const TilePack<Real>& given, Coefficients<Real> coefficients,
                                  const Real* events, InformationScratch<Real> scratch,
                                  InformationSums<double*> sums) {
  const TilePack<Real> pack = given;
  for (std::size_t i = 0; i + 1 < pack.era_start.size(); ++i)
    tile_information<Lanes<Real>>(pack, i, coefficients, events[i], scratch, sums);
}

template <class Real>
[[gnu::flatten]] void drain(Real* lanes, std::size_t count, double* totals) {
  for (std::size_t j = 0; j < count; ++j) {
    totals[j] += Lanes<Real>::load(lanes + j * kLanes).sum();
    Lanes<Real>::all(0).store(lanes + j * kLanes);
  }
}

template <class Real>
constexpr PackKernels<Real> kKernels = {tiles<Real, Real, true>,
                                        tiles<Real, double, false>,
                                        trees<Real, false>,
                                        trees<Real, true>,
                                        information<Real>,
                                        drain<Real>,
                                        host_row_kernels<Lanes<Real>, Lanes<double>, kLanes>(),
                                        HostSteps<Lanes<Real>, kLanes, Here>::kKernels};

}  // namespace

const VectorKernels KCCD_KERNEL_TABLE = {kName, kKernels<float>, kKernels<double>,
                                         HostSteps<OneLane<double>, 1, Here>::kKernels};

}  // namespace kccd::detail
