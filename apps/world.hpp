#pragma once

// The processes of this run: one (world_alone.cpp), or those of mpirun (world_mpi.cpp).

#include <functional>

#include "kccd/read.hpp"

namespace kccd::app {

void join_world(int& argc, char**& argv);
/// Returns `code`. If the others may be waiting for this process, it ends them all instead.
int leave_world(int code, bool others_may_wait);

/// The one process that prints and writes.
bool is_leader();
/// Runs `work` on all processes. If it throws InputError or BackendError on any, all throw.
void together(const std::function<void()>& work);
Dataset read_share(const std::string& path, const ReadOptions& options,
                   const ProgressCallback& progress);

inline int on_leader(const std::function<int()>& work) {
  int code = 0;
  together([&] { code = is_leader() ? work() : 0; });
  return code;
}

}  // namespace kccd::app
