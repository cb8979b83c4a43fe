#pragma once

#include "kccd/kernels/detail/launch.hpp"

namespace kccd::kernels {

/// target += factor * column, for a sparse column. An empty `values` means all 1.
/// The factor is a number, or a view of rank 0.
template <class Space, class Indices, class Reals, class Factor>
void add_column(const Space& space, const Indices& eras, const Reals& values, Factor given_factor,
                const Reals& target) {
  using Real = typename Reals::non_const_value_type;
  const bool indicator = values.extent(0) == 0;
  detail::launch_for(
      "kccd::add_column", detail::range(space, eras.extent(0)), KOKKOS_LAMBDA(detail::Index e) {
        const Real factor = detail::value_of<Real>(given_factor);
        target(eras(e)) += indicator ? factor : factor * values(e);
      });
}

}  // namespace kccd::kernels
