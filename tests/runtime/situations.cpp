// kccd inside other programs' threads and processes. CTest runs each case in a process of its own,
// so that its call is the first, which starts Kokkos.
#include <doctest/doctest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdlib>
#include <numeric>

#include "runtime/kokkos.hpp"
#include "runtime/threads.hpp"
#include "support/reference.hpp"

namespace kccd::test {
namespace {

/// Whether columns that are long enough to be shared among threads give their rate ratio of 3.
bool columns_fit(int threads) {
  constexpr std::size_t kRows = 140000;
  std::vector<std::int64_t> rows(kRows);
  std::iota(rows.begin(), rows.end(), 0);
  std::vector<std::int64_t> strata;
  std::vector<std::int64_t> exposed;
  Vector events;
  for (const std::int64_t row : rows) {
    strata.push_back(row / 2);
    events.push_back(row % 2 == 0 ? 3 : 1);
    if (row % 2 == 0) exposed.push_back(row);
  }
  const Vector days(kRows, 10);
  const std::vector<std::int64_t> drug(exposed.size(), 7);
  const Dataset data = make_dataset({kRows, rows.data(), strata.data(), events.data(), days.data()},
                                    {exposed.size(), exposed.data(), drug.data(), nullptr});
  FitOptions options = at_variance(Prior::none, 1);
  options.backend = cpu_backends().back();
  options.threads = threads;
  return distance(estimates_of(fit(data, options)), {std::log(3)}) < 1e-4;
}

/// Only where Kokkos has no Serial backend to fall back on may `sparse` and `dense` refuse.
bool engines_fit(int threads) {
  const Series series = random_series({81});
  FitOptions options = at_variance(Prior::normal, 0.5);
  options.backend = cpu_backends().back();
  options.threads = threads;
  const Vector expected = posterior_mode(series, options);
  bool right = true;
  for (const Engine engine : {Engine::sparse, Engine::tiled, Engine::dense}) {
    options.engine = engine;
    try {
      right &= distance(estimates_of(fit(series.dataset(), options)), expected) < 1e-4;
    } catch (const BackendError&) {
      right &= engine != Engine::tiled && !detail::build_info().kokkos_has_serial;
    }
  }
  return right;
}

/// The child leaves by exit(), which ends Kokkos. The alarm turns a deadlock into a failure.
void check_in_children() {
  for (const int threads : {1, 2}) {
    const pid_t child = fork();
    REQUIRE(child >= 0);
    if (child == 0) {
      alarm(120);
      std::exit(columns_fit(threads) && engines_fit(threads) ? 0 : 1);
    }
    int status = -1;
    waitpid(child, &status, 0);
    CHECK(status == 0);
  }
}

}  // namespace

TEST_CASE("situation: forked after a fit") {
  REQUIRE(engines_fit(2));
  check_in_children();
}

TEST_CASE("situation: forked after the program's own OpenMP") {
  detail::openmp_grants(2);
  check_in_children();
}

TEST_CASE("situation: inside a parallel region") {
  int right = 0;
#if defined(_OPENMP)
#pragma omp parallel for num_threads(2) reduction(+ : right)
#endif
  for (int k = 0; k < 2; ++k) right += engines_fit(2 * k) ? 1 : 0;
  CHECK(right == 2);
  CHECK(engines_fit(2));
}

}  // namespace kccd::test
