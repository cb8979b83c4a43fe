// What reaches the device, against the host's own arrays.
#include <doctest/doctest.h>

#include "likelihood/device_copies.hpp"
#include "runtime/bundle.hpp"
#include "runtime/kokkos.hpp"
#include "runtime/random.hpp"

namespace kccd::detail {
namespace {

using UploadSpace = Kokkos::DefaultExecutionSpace;

std::vector<std::uint8_t> random_bytes(std::size_t size, Random& random) {
  std::vector<std::uint8_t> bytes(size);
  const auto step = static_cast<std::size_t>(1 + 250 * random.uniform());
  for (std::size_t k = 0; k < size; ++k) bytes[k] = static_cast<std::uint8_t>(1 + k * step % 251);
  return bytes;
}

}  // namespace

TEST_CASE("a bundle's arrays arrive whole, across the ends of slices and of buffers") {
  const int threads = choose_execution(Backend::automatic, 2, Engine::sparse).threads;
  const KokkosLock lock;
  Random random(5, 0);
  Bundle<UploadSpace> bundle("kccd::test");
  constexpr std::size_t kBuffer = UploadBuffers<UploadSpace>::kMostBytes;
  for (const std::vector<std::size_t>& sizes : {std::vector<std::size_t>{5, 0, 300000, 128, 0, 1},
                                                {kBuffer - 200, 1000, kBuffer, 77},
                                                {0, 3}}) {
    std::vector<std::vector<std::uint8_t>> arrays;
    std::vector<std::size_t> offsets;
    arrays.reserve(sizes.size());
    offsets.reserve(sizes.size());
    for (const std::size_t size : sizes)
      offsets.push_back(bundle.add(arrays.emplace_back(random_bytes(size, random))));
    const std::size_t end = bundle.add_zeros<std::uint8_t>(1000) + 1000;
    bundle.load(UploadSpace(), threads);

    std::vector<std::uint8_t> wanted(end);
    for (std::size_t k = 0; k < arrays.size(); ++k)
      std::copy(arrays[k].begin(), arrays[k].end(), wanted.data() + offsets[k]);
    CHECK((download(UploadSpace(), bundle.at<std::uint8_t>(0), end) == wanted));
  }
}

TEST_CASE("the lanes that change are sent, and the others stay") {
  const int threads = choose_execution(Backend::automatic, 2, Engine::sparse).threads;
  const KokkosLock lock;
  Random random(6, 0);
  constexpr std::size_t kCounted = 40001;
  DeviceCopies<UploadSpace> device(kCounted);
  Copies wanted(kCounted * kLanes);
  unsigned most = 0;
  for (const LaneSet changed :
       {kAllLanes, LaneSet(0x8000), LaneSet(0x7FFD), LaneSet(), LaneSet(0x0111)}) {
    // What the host has in the other lanes must not arrive.
    Copies host(wanted.size(), 255);
    most += 5;
    for (std::size_t k = 0; k < host.size(); ++k)
      if (changed[k % kLanes])
        host[k] = wanted[k] = static_cast<std::uint8_t>(most * random.uniform());
    device.update(UploadSpace(), host, changed, threads);
    CHECK((download(UploadSpace(), device.data(), wanted.size()) == wanted));
    CHECK(device.bound() >= *std::max_element(wanted.begin(), wanted.end()));
    CHECK(device.bound() < 2 * most);
  }
}

}  // namespace kccd::detail
