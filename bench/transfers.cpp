// Copies of 256 MiB between the host and the GPU.
#include "bench/suite.hpp"
#include "runtime/gpu.hpp"
#include "runtime/spaces.hpp"
#include "runtime/upload.hpp"

namespace kccd::bench {
namespace {

/// `upload` is the engines' way, from ordinary memory. The other two are the link's own rates.
enum class Transfer { upload, pinned_to_device, pinned_to_host };

template <class Space>
void run_transfer(benchmark::State& state, Transfer transfer, const Space& space, int threads) {
  constexpr std::size_t kBytes = std::size_t{1} << 28U;
  const std::vector<char> host(kBytes, 1);
  const auto pinned = detail::allocate<char, detail::Pinned<Space>>("kccd::bench", kBytes);
  const auto device = detail::upload(space, "kccd::bench", host);
  std::copy(host.begin(), host.end(), pinned.data());
  while (state.KeepRunning()) {
    if (transfer == Transfer::upload)
      detail::stream_to_device(space, device.data(), host.data(), kBytes, threads);
    if (transfer == Transfer::pinned_to_device)
      detail::copy_to_device(space, device.data(), pinned.data(), kBytes);
    if (transfer == Transfer::pinned_to_host)
      detail::copy_to_host(space, pinned.data(), device.data(), kBytes);
    space.fence();
  }
  state.SetBytesProcessed(state.iterations() * static_cast<std::int64_t>(kBytes));
}

}  // namespace

void add_transfers() {
  if (!detail::find_gpu().fault.empty()) return;
  const auto add_one = [](const char* name, Transfer transfer) {
    benchmark::RegisterBenchmark(name,
                                 [transfer](benchmark::State& state) {
                                   const detail::Execution execution =
                                       detail::choose_execution(Backend::cuda, 0);
                                   detail::with_space(execution, [&](auto space) {
                                     run_transfer(state, transfer, space, execution.threads);
                                   });
                                 })
        ->UseRealTime()
        ->Unit(benchmark::kMillisecond);
  };
  add_one("transfer/cuda/upload", Transfer::upload);
  add_one("transfer/cuda/pinned_to_device", Transfer::pinned_to_device);
  add_one("transfer/cuda/pinned_to_host", Transfer::pinned_to_host);
}

}  // namespace kccd::bench
