#pragma once

#include "kernels/background/steps.hpp"
#include "kernels/rows/host_kernels.hpp"
#include "kernels/tiled/information_types.hpp"
#include "kernels/tiled/trees.hpp"

namespace kccd::detail {

/// The tiled kernels for a whole pack, and those of the lanes of a regression and of a background
/// rate, compiled for one instruction set.
template <class Real>
struct PackKernels {
  /// Adds to a lane vector for each covariate, or to one total, which takes longer for each entry.
  template <class Sum>
  using Tiles = void (*)(const TilePack<Real>& pack, Coefficients<Real> coefficients,
                         const Real* events, Real* scratch, Sum* expected, double* logs);
  /// `copies` has 16 counts for each subject.
  using Trees = void (*)(const TreePack<Real>& pack, Coefficients<Real> coefficients,
                         const Real* events, const std::uint8_t* copies, Real* scratch,
                         Real* expected, double* logs);

  Tiles<Real> tiles_to_lanes;
  Tiles<double> tiles_to_totals;
  Trees trees;
  Trees trees_holding_out;
  void (*information)(const TilePack<Real>& pack, Coefficients<Real> coefficients,
                      const Real* events, InformationScratch<Real> scratch,
                      InformationSums<double*> sums);
  /// Moves the total of each of `count` lane vectors into `totals`, and zeroes the lanes.
  void (*drain)(Real* lanes, std::size_t count, double* totals);
  RowKernels<Real> rows;
  StepKernels<Real> steps;
};

struct VectorKernels {
  const char* name;
  PackKernels<float> in_single;
  PackKernels<double> in_double;
  StepKernels<double> steps_alone;
};

/// vector_kernels.cpp, compiled once for each.
extern const VectorKernels kBaselineKernels;
extern const VectorKernels kAvx2Kernels;
extern const VectorKernels kAvx512Kernels;

}  // namespace kccd::detail
