#include <sched.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <thread>

#include "apps/world.hpp"
#include "kccd/error.hpp"
#include "kccd/mpi.hpp"

namespace kccd::app {
namespace {

int rank = 0;
int size = 1;

/// Ranks on one host divide its cores among them, unless the user has.
void share_host() {
  MPI_Comm host = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &host);
  int neighbours = 1;
  MPI_Comm_size(host, &neighbours);
  MPI_Comm_free(&host);
  int cores = static_cast<int>(std::thread::hardware_concurrency()) / neighbours;
#if defined(__linux__)
  if (cpu_set_t allowed; sched_getaffinity(0, sizeof allowed, &allowed) == 0)
    cores = std::min(cores, CPU_COUNT(&allowed));
#endif
  if (std::getenv("OMP_NUM_THREADS") == nullptr)
    setenv("KOKKOS_NUM_THREADS", std::to_string(std::max(cores, 1)).c_str(), 0);
}

}  // namespace

void join_world(int& argc, char**& argv) {
  int provided = 0;
  // The library asks MPI what it provided, and keeps to one thread if that is less.
  if (MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided) != MPI_SUCCESS) {
    std::fputs("kccd: error: MPI did not start\n", stderr);
    std::exit(EXIT_FAILURE);
  }
  // From here on, a call that fails ends all ranks with MPI's message, and returns no code.
  MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_ARE_FATAL);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  share_host();
}

int leave_world(int code, bool others_may_wait) {
  if (others_may_wait && size > 1) MPI_Abort(MPI_COMM_WORLD, code);
  // mpirun ends every rank as soon as one exits with an error, so none may leave early.
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_Finalize();
  return code;
}

bool is_leader() { return rank == 0; }

void together(const std::function<void()>& work) {
  std::string fault;
  try {
    work();
  } catch (const InputError& error) {
    fault = error.what();
  } catch (const BackendError& error) {
    fault = error.what();
  }
  int first = fault.empty() ? size : rank;
  MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
  if (first == size) return;
  int length = static_cast<int>(fault.size());
  MPI_Bcast(&length, 1, MPI_INT, first, MPI_COMM_WORLD);
  fault.resize(length);
  MPI_Bcast(fault.data(), length, MPI_CHAR, first, MPI_COMM_WORLD);
  throw InputError(fault);
}

Dataset read_share(const std::string& path, const ReadOptions& options,
                   const ProgressCallback& progress) {
  return read_dataset(MPI_COMM_WORLD, path, options, progress);
}

}  // namespace kccd::app
