#include "likelihood/vectors.hpp"

#include <cstdlib>
#include <vector>

#include "runtime/format.hpp"

namespace kccd::detail {

Vectors choose_vectors(Backend backend) {
  std::vector<const VectorKernels*> usable{&kBaselineKernels};
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    usable.push_back(&kAvx2Kernels);
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512cd") &&
      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512vl"))
    usable.push_back(&kAvx512Kernels);
#endif
  const char* setting = std::getenv("KCCD_VECTORS");
  const std::string_view wanted = setting != nullptr ? setting : "";
  if (backend == Backend::cuda || wanted == "generic") return {"generic", nullptr};
  if (wanted.empty()) return {usable.back()->name, usable.back()};
  std::string names = "generic";
  for (const VectorKernels* kernels : usable) {
    if (wanted == kernels->name) return {kernels->name, kernels};
    names.append(", ").append(kernels->name);
  }
  throw BackendError(text("KCCD_VECTORS is {}, but this CPU offers {}", quote(wanted), names));
}

}  // namespace kccd::detail
