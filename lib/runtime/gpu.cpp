#include "runtime/gpu.hpp"

#include <unistd.h>

#include <Kokkos_Core.hpp>
#include <cstdlib>

#include "kernels/kokkos_ext/version.hpp"

namespace kccd::detail {

#if defined(KOKKOS_ENABLE_CUDA)

namespace {

/// The GPU that the program's own Kokkos has, or that the environment names, or else this rank's
/// turn among those of its host.
int choose_device(int count) {
  if (kokkos_has_started_gpu()) return Kokkos::Cuda().cuda_device();
  if (const char* chosen = std::getenv("KOKKOS_DEVICE_ID")) return std::atoi(chosen);
  for (const char* name : {"OMPI_COMM_WORLD_LOCAL_RANK", "MV2_COMM_WORLD_LOCAL_RANK",
                           "MPI_LOCALRANKID", "SLURM_LOCALID"})
    if (const char* rank = std::getenv(name)) return std::atoi(rank) % count;
  return 0;
}

Gpu ask_driver() {
  Gpu gpu;
  int count = 0;
  cudaError_t status = cudaGetDeviceCount(&count);
  if (status == cudaSuccess && count == 0) status = cudaErrorNoDevice;
  cudaDeviceProp properties{};
  if (status == cudaSuccess) {
    gpu.device = choose_device(count);
    status = cudaGetDeviceProperties(&properties, gpu.device);
  }
  if (status != cudaSuccess) {
    gpu.fault = std::string("kccd finds no GPU (") + cudaGetErrorString(status) + ")";
    return gpu;
  }
  gpu.name = properties.name;
  gpu.fault = gpu_mismatch(gpu.name, 10 * properties.major + properties.minor, kCudaCapability,
                           kKokkosRunsOnLaterGpus);
  return gpu;
}

}  // namespace

Gpu find_gpu() {
  static const pid_t kFoundIn = getpid();
  static const Gpu kFound = ask_driver();
  Gpu gpu = kFound;
  if (gpu.fault.empty() && kFoundIn != getpid())
    gpu.fault = "a GPU cannot be used after a fork of a process that has used it";
  return gpu;
}

Gpu wake_gpu() {
  Gpu gpu = find_gpu();
  if (!gpu.fault.empty()) return gpu;
  std::size_t total = 0;
  cudaError_t status = cudaSetDevice(gpu.device);
  if (status == cudaSuccess) status = cudaMemGetInfo(&gpu.free_bytes, &total);
  if (status != cudaSuccess)
    gpu.fault = gpu.name + " did not start (" + cudaGetErrorString(status) + ")";
  return gpu;
}

void use_gpu(int device) { static_cast<void>(cudaSetDevice(device)); }

#else

Gpu find_gpu() { return {"", "CUDA is not built in"}; }
Gpu wake_gpu() { return find_gpu(); }
void use_gpu(int /*device*/) {}

#endif

}  // namespace kccd::detail
