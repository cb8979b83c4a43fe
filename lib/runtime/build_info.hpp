#pragma once

#include <string>
#include <vector>

#include "kccd/options.hpp"

namespace kccd::detail {

struct BuildInfo {
  /// As in KOKKOS_VERSION: 40601 is 4.6.01.
  int kokkos_version = 0;
  /// The default is last.
  std::vector<Backend> backends;
};

BuildInfo build_info();
std::string describe_device();

}  // namespace kccd::detail
