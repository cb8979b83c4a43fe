#pragma once

#include "kccd/options.hpp"
#include "kernels/tiled/vector_kernels.hpp"

namespace kccd::detail {

struct Vectors {
  const char* name;
  /// For work on the host.
  const VectorKernels* kernels;
  /// Whether passes run as Kokkos teams on the generic lane type, as they do on a GPU.
  bool generic;
};

/// The widest that this CPU has, unless KCCD_VECTORS names one of avx512, avx2, baseline, generic.
Vectors choose_vectors(Backend backend);

template <class Real>
const PackKernels<Real>& kernels_for(const Vectors& vectors) {
  if constexpr (sizeof(Real) == sizeof(float)) {
    return vectors.kernels->in_single;
  } else {
    return vectors.kernels->in_double;
  }
}

}  // namespace kccd::detail
