#pragma once

#include "kccd/kernels/detail/range.hpp"

namespace kccd::kernels {

/// For one column, with W = numerator / denominator for each subject:
/// the gradient is y'x - `expected`, and the Hessian is -`information`.
struct ColumnSums {
  /// sum n W
  double expected = 0;
  /// sum n (squares / denominator - W^2), which is sum n W (1 - W) for a column of 0 and 1
  double information = 0;

  KOKKOS_INLINE_FUNCTION void operator+=(const ColumnSums& other) {
    expected += other.expected;
    information += other.information;
  }
#if KOKKOS_VERSION < 30700
  KOKKOS_INLINE_FUNCTION void operator+=(const volatile ColumnSums& other) volatile {
    expected = expected + other.expected;
    information = information + other.information;
  }
#endif
};

/// Stands in for the list of subjects where a column is dense.
struct EverySubject {
  KOKKOS_INLINE_FUNCTION detail::Index operator()(detail::Index i) const { return i; }
};

/// The fused reduction: both sums in one launch, accumulated in double. Entry s of `numerators`
/// (sum of rate * x) and of `squares` (sum of rate * x^2) belongs to subject `subjects(s)`, which
/// indexes `denominators` and `events`. For a column of 0 and 1, pass `numerators` twice.
/// `sums` is a ColumnSums or, so that the host need not wait, a view of one on the device.
template <class Space, class Subjects, class Numerators, class Denominators, class Events,
          class Sums>
void gradient_hessian(const Space& space, const Subjects& subjects, const Numerators& numerators,
                      const Numerators& squares, const Denominators& denominators,
                      const Events& events, Sums&& sums) {
  Kokkos::parallel_reduce(
      "kccd::gradient_hessian", detail::range(space, numerators.extent(0)),
      KOKKOS_LAMBDA(detail::Index s, ColumnSums & sum) {
        const auto subject = subjects(s);
        const auto inverse = 1 / denominators(subject);
        const auto w = numerators(s) * inverse;
        sum.expected += events(subject) * w;
        sum.information += events(subject) * (squares(s) * inverse - w * w);
      },
      sums);
}

template <class Space, class Subjects, class Numerators, class Denominators, class Events>
ColumnSums gradient_hessian(const Space& space, const Subjects& subjects,
                            const Numerators& numerators, const Numerators& squares,
                            const Denominators& denominators, const Events& events) {
  ColumnSums sums;
  gradient_hessian(space, subjects, numerators, squares, denominators, events, sums);
  return sums;
}

}  // namespace kccd::kernels
