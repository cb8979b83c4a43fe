// A program with its own Kokkos and its own views. It fits one drug by Newton's method on the
// paper's three kernels, and checks the estimate against the library's.
#include <Kokkos_Core.hpp>
#include <cstdio>
#include <kccd/kccd.hpp>
#include <kccd/kernels/gradient_hessian.hpp>
#include <kccd/kernels/rates.hpp>
#include <kccd/kernels/sparse_update.hpp>

// Subject i has one event. Era 2i is 30 exposed days, and era 2i + 1 is 300 others.
constexpr int kSubjects = 1000;
constexpr int kExposedEvents = 200;

double estimate_with_kernels() {
  using Reals = Kokkos::View<double*>;
  using Indices = Kokkos::View<int*>;
  const Kokkos::DefaultExecutionSpace space;
  const Reals lengths("lengths", 2 * kSubjects), x_beta("x_beta", 2 * kSubjects),
      rates("rates", 2 * kSubjects);
  const Reals events("events", kSubjects), numerators("numerators", kSubjects),
      denominators("denominators", kSubjects);
  const Indices eras("eras", kSubjects), subjects("subjects", kSubjects);
  Kokkos::parallel_for(
      "fill", kSubjects, KOKKOS_LAMBDA(int i) {
        eras(i) = 2 * i;
        subjects(i) = i;
        lengths(eras(i)) = 30;
        lengths(eras(i) + 1) = 300;
        denominators(i) = 330;
        events(i) = 1;
      });
  kccd::kernels::rates(space, lengths, x_beta, rates);

  double beta = 0;
  for (int iteration = 0; iteration < 10; ++iteration) {
    Kokkos::parallel_for(
        "numerators", kSubjects, KOKKOS_LAMBDA(int i) { numerators(i) = rates(eras(i)); });
    const auto sums = kccd::kernels::gradient_hessian(space, subjects, numerators, numerators,
                                                      denominators, events);
    const double step = (kExposedEvents - sums.expected) / sums.information;
    kccd::kernels::sparse_update(space, eras, subjects, Reals(), step, x_beta, rates, denominators);
    beta += step;
  }
  return beta;
}

double estimate_with_library() {
  kccd::DatasetBuilder builder;
  for (int i = 0; i < kSubjects; ++i) {
    builder.add_era(std::to_string(i), i < kExposedEvents ? 1 : 0, 30, {{"drug", 1}});
    builder.add_era(std::to_string(i), i < kExposedEvents ? 0 : 1, 300, {});
  }
  kccd::FitOptions options;
  options.prior = kccd::Prior::none;
  return kccd::fit(builder.build(), options).estimates[0].estimate;
}

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  const double own = estimate_with_kernels();
  const double library = estimate_with_library();
  std::printf("rate ratio %.3f from the kernels, %.3f from the library\n", std::exp(own),
              std::exp(library));
  return std::abs(own - library) < 1e-4 ? 0 : 1;
}
