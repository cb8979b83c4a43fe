#pragma once

#include <functional>
#include <string>

#include "kccd/error.hpp"
#include "runtime/ranks.hpp"
#include "runtime/runtime.hpp"

namespace kccd::detail {

/// The GPU cannot do work that the CPU still could.
class GpuUnusable : public BackendError {
 public:
  explicit GpuUnusable(const std::string& why)
      : BackendError("the cuda backend cannot run: " + why +
                     "; for the CPU, choose --backend openmp"),
        cause_(why) {}

  const char* cause() const { return cause_.what(); }

 private:
  /// Copying this cannot throw, as copying a string could.
  std::runtime_error cause_;
};

std::string too_little_gpu_memory(std::size_t need, std::size_t supply);

/// Runs `work`, which makes no call to other ranks. On a GPU, a lack of its memory becomes
/// GpuUnusable, and all ranks throw that if any does, so that they turn to the CPU together.
void on_all_gpus(const Ranks& ranks, const Execution& execution, const std::function<void()>& work);

}  // namespace kccd::detail
