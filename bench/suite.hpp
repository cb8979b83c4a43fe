#pragma once

#include <benchmark/benchmark.h>

#include <functional>
#include <string>

#include "kccd/kccd.hpp"
#include "runtime/runtime.hpp"

namespace kccd::bench {

struct Setting {
  detail::Execution execution;
  Precision precision;
  /// Eras for the paper's kernels, and subjects for the rest.
  std::size_t size;
};

/// Registers name/BACKEND/threads:N/PRECISION/SIZE for all that this build and machine have.
/// With `any_threads`, OpenMP runs at each power of two, and not only with its whole pool.
void add(const std::string& name, std::initializer_list<std::size_t> sizes, bool any_threads,
         const std::function<void(benchmark::State&, const Setting&)>& run);

/// Simulated claims, kept until another size is asked for.
const Dataset& claims(std::size_t subjects);

/// The bytes a second at which `execution` streams through memory of this size.
double bandwidth(const detail::Execution& execution, std::size_t bytes);

/// Reports one iteration's items and bytes as rates, beside the ceiling for that many bytes.
void report(benchmark::State& state, const Setting& setting, std::size_t items, std::size_t bytes);

void add_paper_kernels();
void add_transfers();
void add_tiled_kernels();
void add_analyses();

}  // namespace kccd::bench
