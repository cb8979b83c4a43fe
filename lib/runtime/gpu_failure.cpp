#include "runtime/gpu_failure.hpp"

#include <algorithm>

#include "kernels/kokkos_ext/out_of_memory.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {

std::string too_little_gpu_memory(std::size_t need, std::size_t supply) {
  constexpr std::size_t kMiB = std::size_t{1} << 20U;
  return text("the fit needs at least {} MiB of the GPU's memory, and {} MiB are free",
              with_commas((need + kMiB - 1) / kMiB), with_commas(supply / kMiB));
}

void on_all_gpus(const Ranks& ranks, const Execution& execution,
                 const std::function<void()>& work) {
  if (execution.backend != Backend::cuda) return work();
  std::string cause;
  try {
    work();
  } catch (const OutOfGpuMemory& lack) {
    const std::size_t supply = std::max(execution.gpu_bytes, lack.available);
    // The driver hands out whole pages, so it may refuse a little less than it has.
    cause = too_little_gpu_memory(
        supply - lack.available + std::max(lack.wanted, lack.available + 1), supply);
  } catch (const GpuUnusable& failure) {
    cause = failure.cause();
  }
  for (const std::string& first : ranks.gather(cause))
    if (!first.empty()) throw GpuUnusable(first);
}

}  // namespace kccd::detail
