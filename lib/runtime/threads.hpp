#pragma once

// Host loops. They need no Kokkos, so they use all cores whichever backends it has.

#include <cstddef>
#include <functional>

namespace kccd::detail {

/// The threads that host work gets where `threads` are asked for. Zero asks for the default.
int host_threads(int threads);

/// Calls body(item, worker) for each item below `count`. Workers, numbered below `threads`, take
/// items in rising order as they come free. The exception of the lowest failing item is rethrown.
/// While another such loop runs anywhere in the program, the caller works alone rather than wait.
void for_each(const char* label, std::size_t count, int threads,
              const std::function<void(std::size_t item, int worker)>& body);

/// KOKKOS_NUM_THREADS, or else OpenMP's default.
int default_threads();

/// The size of the team that OpenMP gives this thread when it asks for `threads`.
int openmp_grants(int threads);

/// Whether this thread is outside any parallel region, in a process whose OpenMP can be trusted.
bool can_lead_openmp();

/// While it lives, OpenMP gives this thread's teams the size they ask for, even with OMP_DYNAMIC.
class FixedTeams {
 public:
  FixedTeams();
  FixedTeams(const FixedTeams&) = delete;
  FixedTeams& operator=(const FixedTeams&) = delete;
  ~FixedTeams();

 private:
  [[maybe_unused]] bool was_dynamic_ = false;
};

}  // namespace kccd::detail
