#pragma once

#include <string>
#include <vector>

#include "kccd/options.hpp"
#include "runtime/threads.hpp"

namespace kccd::detail {

/// Where work runs. Host work uses `threads` threads on every backend.
struct Execution {
  Backend backend = Backend::serial;
  int threads = 1;
  /// The GPU's free memory as the work began.
  std::size_t gpu_bytes = 0;
};

/// Throws BackendError for a backend that is not built in, or has no GPU. It starts nothing.
void require_backend(Backend backend);

/// Throws BackendError for a backend that cannot run. On a CPU the tiled engine needs no Kokkos;
/// for all else this starts it, and the result says what its kernels can use. `automatic` is the
/// build's backend for large work.
Execution choose_execution(Backend backend, int threads, Engine engine = Engine::tiled);

/// What a fit should say if it gets less of the machine than `options` give reason to expect.
std::vector<std::string> execution_warnings(const FitOptions& options, const Execution& execution);

/// What this build cannot do for want of a Kokkos backend, in one line, or nothing.
std::string what_build_lacks();

}  // namespace kccd::detail
