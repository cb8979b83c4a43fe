#pragma once

#include <stdexcept>

namespace kccd::kernels {

/// The GPU refused to start a kernel, so its results were not written.
class LaunchError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace kccd::kernels
