#pragma once

#include <atomic>

#include "likelihood/copies.hpp"
#include "runtime/upload.hpp"

namespace kccd::detail {

/// The numbers of some lanes, in rising order.
struct LaneList {
  std::uint8_t lanes[kLanes];
  std::size_t count;
};

/// `packed` has list.count numbers for each subject, which go to their lanes of `copies`.
template <class Space>
void spread_lanes(const Space& space, const LaneList& list, const std::uint8_t* packed,
                  std::size_t subjects, std::uint8_t* copies) {
  kernels::detail::launch_for(
      "kccd::spread_lanes", kernels::detail::range(space, subjects),
      KOKKOS_LAMBDA(kernels::detail::Index i) {
        for (std::size_t k = 0; k < list.count; ++k)
          copies[i * kLanes + list.lanes[k]] = packed[i * list.count + k];
      });
}

/// The lanes' samples on the device. Its user holds a KokkosLock.
template <class Space>
class DeviceCopies {
 public:
  DeviceCopies() = default;
  explicit DeviceCopies(std::size_t subjects)
      : subjects_(subjects),
        memory_(allocate<std::uint8_t, Space>("kccd::copies", 2 * kLanes * subjects)) {}

  /// Sends the lanes that have changed, which the first time must be all.
  void update(const Space& space, const Copies& copies, LaneSet changed, int threads) {
    LaneList list{};
    for (std::uint8_t lane = 0; lane < kLanes; ++lane)
      if (changed[lane]) list.lanes[list.count++] = lane;
    std::uint8_t* const packed = memory_.data() + (changed.all() ? 0 : kLanes * subjects_);
    std::atomic<unsigned> bits{0};
    const auto fill = [&](std::size_t first, std::size_t last, char* to) {
      const std::uint8_t* subject = copies.data() + first / list.count * kLanes;
      unsigned seen = 0;
      for (std::size_t k = first % list.count; first < last; ++first) {
        const std::uint8_t count = subject[list.lanes[k]];
        *to++ = static_cast<char>(count);
        seen |= count;
        if (++k == list.count) k = 0, subject += kLanes;
      }
      bits |= seen;
    };
    stream_to_device(space, reinterpret_cast<char*>(packed), list.count * subjects_, threads, fill);
    if (changed.any() && !changed.all())
      spread_lanes(space, list, packed, subjects_, memory_.data());
    while (bound_ < bits) bound_ = 2 * bound_ + 1;
  }

  const std::uint8_t* data() const { return memory_.data(); }
  /// No subject counts more often. It rises seldom, and never falls.
  unsigned bound() const { return bound_; }

 private:
  std::size_t subjects_ = 0;
  /// The copies, and after them room for the lanes that arrive.
  Array<std::uint8_t, Space> memory_;
  unsigned bound_ = 1;
};

}  // namespace kccd::detail
