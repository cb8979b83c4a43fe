#pragma once

#include "kccd/kernels/detail/launch.hpp"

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
  using detail::Index;
  using Real = decltype(events(0) * numerators(0) / denominators(0));
  // A CPU thread takes a run of entries in rows of `width`, with sums for each place in a row. Its
  // compiler can then divide and add in vectors, which one sum in order would forbid.
  constexpr Index width = detail::kOnHost<Space> ? 16 : 1;
  constexpr Index run = detail::kOnHost<Space> ? 512 : 1;
  const auto size = static_cast<Index>(numerators.extent(0));
  detail::launch_reduce(
      "kccd::gradient_hessian", detail::range(space, (size + run - 1) / run),
      KOKKOS_LAMBDA(Index r, ColumnSums & sum) {
        double expected[width] = {};
        double information[width] = {};
        const auto add = [&](Index s, Index place) {
          const auto subject = subjects(s);
          const Real inverse = 1 / static_cast<Real>(denominators(subject));
          const Real w = numerators(s) * inverse;
          expected[place] += events(subject) * w;
          information[place] += events(subject) * (squares(s) * inverse - w * w);
        };
        const Index end = (r + 1) * run < size ? (r + 1) * run : size;
        Index s = r * run;
        for (; s + width <= end; s += width)
          KCCD_KEEP_LOOP for (Index place = 0; place < width; ++place) add(s + place, place);
        for (Index place = 0; s < end; ++s, ++place) add(s, place);
        for (Index place = 0; place < width; ++place)
          sum += ColumnSums{expected[place], information[place]};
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
