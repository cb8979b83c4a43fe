#include <cstdio>

#include "apps/commands.hpp"

namespace kccd::app {

int run_info() {
  const Info facts = info();
  std::string backends;
  for (const std::string& backend : facts.backends)
    backends += (backends.empty() ? "" : " ") + backend;
  std::printf("version:  %s\n", version());
  std::printf("kokkos:   %s\n", facts.kokkos_version.c_str());
  std::printf("compiler: %s\n", facts.compiler.c_str());
  std::printf("backends: %s\n", backends.c_str());
  std::printf("device:   %s\n", facts.device.c_str());
  std::printf("threads:  %d\n", facts.threads);
  std::printf("vectors:  %s\n", facts.vectors.c_str());
  std::printf("build:    %s\n", facts.portable ? "portable" : "native");
  if (!facts.lacks.empty()) std::printf("lacks:    %s\n", facts.lacks.c_str());
  return kDone;
}

}  // namespace kccd::app
