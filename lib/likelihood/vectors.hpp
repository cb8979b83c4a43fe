#pragma once

#include "kccd/options.hpp"
#include "kernels/tiled/vector_kernels.hpp"

namespace kccd::detail {

struct Vectors {
  const char* name;
  const VectorKernels* kernels;

  /// Whether the engines run as they do on a GPU: there are then no vector kernels.
  bool generic() const { return kernels == nullptr; }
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
