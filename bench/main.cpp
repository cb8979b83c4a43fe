#include <cstdio>
#include <optional>

#include "bench/suite.hpp"
#include "runtime/format.hpp"
#include "runtime/gpu.hpp"
#include "runtime/kokkos.hpp"

namespace kccd::bench {

void add(const std::string& name, std::initializer_list<std::size_t> sizes, bool any_threads,
         const std::function<void(benchmark::State&, const Setting&)>& run) {
  std::vector<detail::Execution> executions;
  for (const Backend backend : detail::build_info().backends) {
    if (backend == Backend::cuda && !detail::find_gpu().fault.empty()) continue;
    // Only the tiled engine takes any number of threads, and has them without Kokkos's OpenMP.
    const detail::Execution whole =
        detail::choose_execution(backend, 0, any_threads ? Engine::tiled : Engine::sparse);
    if (whole.backend != backend) continue;
    for (int threads = 2; any_threads && backend == Backend::openmp && threads < whole.threads;
         threads *= 2)
      executions.push_back({backend, threads});
    executions.push_back(whole);
  }
  for (const std::size_t size : sizes) {
    for (const detail::Execution& execution : executions) {
      for (const Precision precision : {Precision::float32, Precision::float64}) {
        const std::string full =
            detail::text("{}/{}/threads:{}/{}/{}", name, kccd::name(execution.backend),
                         execution.threads, kccd::name(precision), size);
        benchmark::RegisterBenchmark(full.c_str(), run, Setting{execution, precision, size})
            ->UseRealTime()
            ->Unit(benchmark::kMillisecond);
      }
    }
  }
}

const Dataset& claims(std::size_t subjects) {
  static std::optional<Dataset> data;
  if (data && data->subjects() == subjects) return *data;
  SimulationOptions options;
  options.subjects = subjects;
  options.drugs = 1200;
  return data.emplace(simulate(options));
}

void report(benchmark::State& state, const Setting& setting, std::size_t items, std::size_t bytes) {
  state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(items));
  state.SetBytesProcessed(state.iterations() * static_cast<std::int64_t>(bytes));
  state.counters["ceiling_bytes_per_second"] = bandwidth(setting.execution, bytes);
}

}  // namespace kccd::bench

int main(int argc, char** argv) try {
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  kccd::bench::add_paper_kernels();
  kccd::bench::add_transfers();
  kccd::bench::add_tiled_kernels();
  kccd::bench::add_analyses();
  benchmark::AddCustomContext("kokkos", kccd::info().kokkos_version);
  benchmark::AddCustomContext("vectors", kccd::info().vectors);
  return benchmark::RunSpecifiedBenchmarks() > 0 ? 0 : 2;
} catch (const std::exception& error) {
  std::fprintf(stderr, "kccd_bench: %s\n", error.what());
  return 2;
}
