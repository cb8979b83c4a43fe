#pragma once

#include <cstddef>
#include <string>

namespace kccd::detail {

struct Gpu {
  std::string name;
  /// Why it cannot be used, or empty.
  std::string fault;
  /// CUDA's number for it.
  int device = 0;
  /// Known once it is awake.
  std::size_t free_bytes = 0;
};

/// Asks the driver for the GPU of this process, without starting to use it.
Gpu find_gpu();
/// Also makes its context, which is the slow part of starting CUDA. Any thread may call this.
Gpu wake_gpu();
/// Each thread has its own current GPU, at first that of number 0.
void use_gpu(int device);

/// Why code for compute capability `built` cannot run on a GPU, or nothing; 86 stands for 8.6.
/// Kokkos would find that out too, but abort. Without `on_later`, it wants the same major version.
inline std::string gpu_mismatch(const std::string& name, int capability, int built, bool on_later) {
  if (capability >= built && (on_later || capability / 10 == built / 10)) return {};
  const auto dotted = [](int number) {
    return std::to_string(number / 10) + "." + std::to_string(number % 10);
  };
  return name + " has compute capability " + dotted(capability) + ", and this build needs " +
         dotted(built) +
         (on_later ? " or later" : " or a later " + std::to_string(built / 10) + ".x");
}

}  // namespace kccd::detail
