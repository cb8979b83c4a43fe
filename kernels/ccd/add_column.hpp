#pragma once

#include "kccd/kernels/detail/range.hpp"

namespace kccd::kernels {

/// target += factor * column, for a sparse column. An empty `values` means all 1.
template <class Space, class Indices, class Reals>
void add_column(const Space& space, const Indices& eras, const Reals& values,
                typename Reals::non_const_value_type factor, const Reals& target) {
  const bool indicator = values.extent(0) == 0;
  Kokkos::parallel_for(
      "kccd::add_column", detail::range(space, eras.extent(0)), KOKKOS_LAMBDA(detail::Index e) {
        target(eras(e)) += indicator ? factor : factor * values(e);
      });
}

}  // namespace kccd::kernels
