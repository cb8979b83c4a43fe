#pragma once

// The life of Kokkos, for code that does not include it.

#include <algorithm>
#include <cstdint>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "runtime/runtime.hpp"

namespace kccd::detail {

struct BuildInfo {
  /// As in KOKKOS_VERSION: 40601 is 4.6.01.
  int kokkos_version = 0;
  std::vector<Backend> backends;
  /// What Backend::automatic stands for, where the work is large.
  Backend preferred = Backend::serial;
  bool kokkos_has_openmp = false;
  bool kokkos_has_serial = false;
  /// A GPU backend of Kokkos for which kccd has none, or empty.
  std::string other_device;

  bool has(Backend backend) const {
    return std::find(backends.begin(), backends.end(), backend) != backends.end();
  }
};

const BuildInfo& build_info();
/// The GPU's name, or "none (why)".
std::string describe_device();

/// Starts Kokkos unless the program has, and its GPU only if `execution` or Kokkos needs that.
/// Returns how much of `execution` its kernels can use from this thread. Throws BackendError.
Execution start_kokkos(const Execution& execution);

/// The size of Kokkos's OpenMP pool, if the program has started that itself.
std::optional<int> pool_of_program();

/// Held around any use of Kokkos, whose default instances serve one thread at a time, and count on
/// all the threads of their pool.
class KokkosLock {
 public:
  KokkosLock();

 private:
  std::lock_guard<std::mutex> lock_;
  FixedTeams teams_;
};

/// Shows a host loop to Kokkos Tools, if one is loaded.
class ProfiledLoop {
 public:
  explicit ProfiledLoop(const char* label);
  ProfiledLoop(const ProfiledLoop&) = delete;
  ProfiledLoop& operator=(const ProfiledLoop&) = delete;
  ~ProfiledLoop();

 private:
  std::optional<std::uint64_t> id_;
};

}  // namespace kccd::detail
