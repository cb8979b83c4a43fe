#include <doctest/doctest.h>

#include <atomic>
#include <chrono>
#include <thread>

#include "runtime/gpu.hpp"
#include "runtime/kokkos.hpp"
#include "support/files.hpp"
#include "support/series.hpp"

namespace kccd::test {

TEST_CASE("host loops run side by side whichever backends Kokkos has") {
  const int threads = detail::host_threads(2);
  REQUIRE(threads == static_cast<int>(cpu_backends().size()));
  std::atomic<int> arrived{0};
  std::atomic<int> met_all{0};
  detail::for_each("kccd::test", threads, threads, [&](std::size_t, int) {
    ++arrived;
    for (int wait = 0; arrived < threads && wait < 60000; ++wait)
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    met_all += arrived == threads ? 1 : 0;
  });
  CHECK(met_all == threads);
}

TEST_CASE(
    "each item of a loop runs once, on a worker of that loop, whether or not the pool has slept") {
  for (int loop = 0; loop < 2000; ++loop) {
    if (loop % 100 == 0) std::this_thread::sleep_for(std::chrono::milliseconds(1));
    const int threads = 1 + loop * 7 % 5;
    std::vector<int> runs(loop % 23);
    std::vector<std::atomic<int>> inside(threads);
    detail::for_each("kccd::test", runs.size(), threads, [&](std::size_t item, int worker) {
      runs[item] += ++inside.at(worker);
      --inside.at(worker);
    });
    REQUIRE(runs == std::vector<int>(runs.size(), 1));
  }
}

TEST_CASE("a fit says how many threads it had, and why if it had fewer than it asked for") {
  FitOptions options = at_variance(Prior::normal, 1, Engine::sparse);
  options.backend = cpu_backends().back();
  options.threads = 2;
  const Result result = fit(random_series({82}).dataset(), options);
  const bool lacking = has(info().lacks, "sparse and dense");
  CHECK(lacking == (options.backend == Backend::openmp && !detail::build_info().kokkos_has_openmp));
  CHECK(warns(result, "the sparse engine ran on one thread") == lacking);
  CHECK(result.options.backend == (lacking ? Backend::serial : options.backend));
  CHECK(result.options.threads == (result.options.backend == Backend::serial ? 1 : 2));
}

TEST_CASE("a GPU that the code does not fit is named") {
  using detail::gpu_mismatch;
  for (const int capability : {75, 80, 90, 100, 121})
    CHECK(gpu_mismatch("G", capability, 75, true).empty());
  CHECK(gpu_mismatch("G", 70, 75, true) ==
        "G has compute capability 7.0, and this build needs 7.5 or later");
  CHECK(gpu_mismatch("G", 86, 80, false).empty());
  CHECK(has(gpu_mismatch("G", 100, 80, false), "10.0, and this build needs 8.0 or a later 8.x"));
}

}  // namespace kccd::test
