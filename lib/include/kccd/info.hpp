#pragma once

#include <string>
#include <vector>

namespace kccd {

const char* version();

struct Info {
  std::string kokkos_version;
  std::string compiler;
  std::vector<std::string> backends;
  /// The GPU in use, or why there is none.
  std::string device;
  int threads = 1;
  /// The vector instructions that the tiled engine uses on this CPU.
  std::string vectors;
  /// Whether the build runs on CPUs other than the one that compiled it.
  bool portable = false;
  /// What this build cannot do for want of a Kokkos backend, in one line, or empty.
  std::string lacks = {};
};

Info info();

}  // namespace kccd
