#include "runtime/threads.hpp"

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <exception>
#include <fstream>
#include <mutex>
#include <sstream>
#include <thread>
#include <vector>

#include "runtime/kokkos.hpp"
#include "runtime/pool.hpp"

#if defined(_OPENMP)
#include <omp.h>
#endif

namespace kccd::detail {
namespace {

#if defined(_OPENMP)
/// Linux marks a process that was forked and has run no other program since.
bool marked_as_forked() {
  constexpr unsigned long kForkedWithoutExec = 0x40;
  std::string line;
  std::getline(std::ifstream("/proc/self/stat"), line);
  std::istringstream fields(line.substr(line.rfind(')') + 1));
  std::string skipped;
  for (int field = 0; field < 6; ++field) fields >> skipped;
  unsigned long flags = 0;
  fields >> flags;
  return (flags & kForkedWithoutExec) != 0;
}

const pid_t kLoadedIn = getpid();

/// After a fork, GCC's OpenMP waits for ever for the threads that any library of the parent had
/// started. The child may also be the first to load kccd, as a worker of R or Python is.
bool forked() {
  static const bool marked = marked_as_forked();
  return marked || (kLoadedIn != 0 && getpid() != kLoadedIn);
}
#endif

/// OMP_PROC_BIND ties the calling thread to one place, and a new thread would share that one.
void use_all_places() {
#if defined(_OPENMP) && defined(__linux__)
  const int places = omp_get_proc_bind() != omp_proc_bind_false ? omp_get_num_places() : 0;
  cpu_set_t allowed;
  CPU_ZERO(&allowed);
  for (int place = 0; place < places; ++place) {
    std::vector<int> cpus(omp_get_place_num_procs(place));
    omp_get_place_proc_ids(place, cpus.data());
    for (const int cpu : cpus) CPU_SET(cpu, &allowed);
  }
  if (places > 0) sched_setaffinity(0, sizeof allowed, &allowed);
#endif
}

}  // namespace

#if defined(_OPENMP)

int openmp_grants(int threads) {
  int granted = 1;
#pragma omp parallel num_threads(threads)
  if (omp_get_thread_num() == 0) granted = omp_get_num_threads();
  return granted;
}

bool can_lead_openmp() { return !forked() && omp_get_level() == 0; }

FixedTeams::FixedTeams() : was_dynamic_(omp_get_dynamic() != 0) {
  if (was_dynamic_) omp_set_dynamic(0);
}

FixedTeams::~FixedTeams() {
  if (was_dynamic_) omp_set_dynamic(1);
}

#else

int openmp_grants(int threads) { return threads; }
bool can_lead_openmp() { return true; }
FixedTeams::FixedTeams() = default;
FixedTeams::~FixedTeams() = default;

#endif

int default_threads() {
  if (const char* set = std::getenv("KOKKOS_NUM_THREADS"); set != nullptr && std::atoi(set) > 0)
    return std::atoi(set);
#if defined(_OPENMP)
  return omp_get_max_threads();
#else
  if (const char* set = std::getenv("OMP_NUM_THREADS"); set != nullptr && std::atoi(set) > 0)
    return std::atoi(set);
#if defined(__linux__)
  if (cpu_set_t allowed; sched_getaffinity(0, sizeof allowed, &allowed) == 0)
    return CPU_COUNT(&allowed);
#endif
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
#endif
}

int host_threads(int threads) {
  if (!build_info().has(Backend::openmp)) return 1;
  if (threads == 0) threads = default_threads();
  threads = std::min(threads, pool_of_program().value_or(threads));
#if defined(_OPENMP)
  const bool nests = omp_get_active_level() < omp_get_max_active_levels();
  threads = std::min(threads, nests ? omp_get_thread_limit() : 1);
#endif
  return threads;
}

void for_each(const char* label, std::size_t count, int threads,
              const std::function<void(std::size_t, int)>& body) {
  std::atomic<std::size_t> next{0};
  std::mutex failure_mutex;
  std::exception_ptr failure;
  std::size_t failed_item = count;
  const std::function<void(int)> work = [&](int worker) {
    for (std::size_t item = next++; item < count; item = next++) {
      try {
        body(item, worker);
      } catch (...) {
        const std::lock_guard<std::mutex> lock(failure_mutex);
        if (item < failed_item) failed_item = item, failure = std::current_exception();
        next = count;
      }
    }
  };

  static std::atomic<bool> busy{false};
  if (busy.exchange(true)) {
    work(0);
  } else {
    struct Release {
      ~Release() { busy = false; }
    } const release;
    const ProfiledLoop profiled(label);
    if (threads > 1 && count > 1) {
      run_on_pool(threads, work, use_all_places);
    } else {
      work(0);
    }
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace kccd::detail
