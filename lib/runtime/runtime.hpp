#pragma once

#include <cstddef>
#include <functional>
#include <mutex>

#include "kccd/options.hpp"

namespace kccd::detail {

/// Where work runs. Host work uses `threads` threads on every backend.
struct Execution {
  Backend backend = Backend::serial;
  int threads = 1;
};

/// Starts Kokkos unless the program has. Throws BackendError for a backend that cannot run.
Execution choose_execution(Backend backend, int threads);

/// The threads for host work, where `threads` are asked for; 1 if Kokkos cannot start.
int host_threads(int threads);

/// Calls body(item, worker) for each item below `count`. Workers, numbered below `threads`, take
/// items in rising order as they come free. The exception of the lowest failing item is rethrown.
/// While another thread of the program is in a launch, the caller works alone rather than wait.
void for_each(const char* label, std::size_t count, int threads,
              const std::function<void(std::size_t item, int worker)>& body);

/// Held around any other use of Kokkos, whose default instances serve one thread at a time.
std::unique_lock<std::mutex> lock_kokkos();

}  // namespace kccd::detail
