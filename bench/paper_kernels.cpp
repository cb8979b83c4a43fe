// The paper's three kernels, and the bandwidth ceiling. Bytes count each array element once for
// each time that it is read or written.
#include <algorithm>

#include "bench/suite.hpp"
#include "kccd/kernels/gradient_hessian.hpp"
#include "kccd/kernels/rates.hpp"
#include "kccd/kernels/sparse_update.hpp"
#include "kernels/kokkos_ext/vector_exp.hpp"
#include "kernels/kokkos_ext/views.hpp"
#include "runtime/random.hpp"
#include "runtime/reporter.hpp"
#include "runtime/spaces.hpp"

namespace kccd::bench {

/// The best rate of reading an array, and of reading and writing it in place.
template <class Space>
double stream(const Space& space, std::size_t bytes) {
  const auto words =
      detail::upload(space, "kccd::stream", std::vector<std::uint32_t>(bytes / 4 + 1, 1));
  const auto range = kernels::detail::range(space, words.size());
  double best = 0;
  for (int round = 0; round < 10; ++round) {
    detail::Stopwatch clock;
    std::int64_t total = 0;
    Kokkos::parallel_reduce(
        "kccd::stream_read", range,
        KOKKOS_LAMBDA(std::int64_t k, std::int64_t & sum) { sum += words(k); }, total);
    benchmark::DoNotOptimize(total);
    best = std::max(best, static_cast<double>(bytes) / clock.lap());
    Kokkos::parallel_for(
        "kccd::stream_update", range, KOKKOS_LAMBDA(std::int64_t k) { words(k) += 1; });
    space.fence();
    best = std::max(best, 2 * static_cast<double>(bytes) / clock.lap());
  }
  return best;
}

double bandwidth(const detail::Execution& execution, std::size_t bytes) {
  return detail::with_space(execution, [&](auto space) { return stream(space, bytes); });
}

namespace {

enum class Kernel { rates, gradient_hessian, sparse_update };

template <class Real, class Space>
void run(benchmark::State& state, const Setting& setting, Kernel kernel, const Space& space) {
  const std::size_t size = setting.size;
  const auto filled = [&](Real value) {
    return detail::upload(space, "kccd::bench", std::vector<Real>(size, value));
  };
  const auto a = filled(30);
  const auto b = filled(0.5);
  const auto c = filled(2);

  // A common drug: in a tenth of the eras, in runs within subjects of 32 eras.
  std::vector<std::uint32_t> eras;
  std::vector<std::uint32_t> subjects;
  detail::Random random(1, 0);
  for (std::uint32_t era = 0; era < size; ++era)
    if (random.chance(!eras.empty() && eras.back() + 1 == era ? 0.85 : 0.017))
      eras.push_back(era), subjects.push_back(era / 32);
  const auto era_view = detail::upload(space, "kccd::bench", eras);
  const auto subject_view = detail::upload(space, "kccd::bench", subjects);

  const detail::Array<Real, Space> no_values;
  Real step = 0.125;
  while (state.KeepRunning()) {
    if (kernel == Kernel::rates) kernels::rates(space, a, b, c);
    if (kernel == Kernel::gradient_hessian)
      benchmark::DoNotOptimize(
          kernels::gradient_hessian(space, kernels::EverySubject(), b, b, a, c));
    if (kernel == Kernel::sparse_update)
      kernels::sparse_update(space, era_view, subject_view, no_values, step = -step, b, c, a,
                             kernels::EntryOrder::by_subject);
    space.fence();
  }
  if (kernel == Kernel::sparse_update)
    return report(state, setting, eras.size(), eras.size() * (8 + 4 * sizeof(Real)));
  report(state, setting, size, 3 * size * sizeof(Real));
}

void add_kernel(const char* name, Kernel kernel) {
  add(name, {100000, 4000000, 40000000}, false,
      [kernel](benchmark::State& state, const Setting& setting) {
        detail::with_space(setting.execution, [&](auto space) {
          if (setting.precision == Precision::float32)
            return run<float>(state, setting, kernel, space);
          run<double>(state, setting, kernel, space);
        });
      });
}

}  // namespace

void add_paper_kernels() {
  add_kernel("rates", Kernel::rates);
  add_kernel("gradient_hessian", Kernel::gradient_hessian);
  add_kernel("sparse_update", Kernel::sparse_update);
}

}  // namespace kccd::bench
