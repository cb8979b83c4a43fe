#pragma once

#include <algorithm>
#include <cstring>
#include <string>
#include <utility>
#include <vector>

#include "runtime/upload.hpp"

namespace kccd::detail {

/// Many arrays in one allocation on the device, which they reach in few copies. Each allocation and
/// each copy has a fixed cost there, and a layout has thousands of packs.
template <class Space>
class Bundle {
 public:
  explicit Bundle(std::string label) : label_(std::move(label)) {}

  /// Plans a copy of `host`, which must live until load(), and returns its offset.
  template <class T>
  std::size_t add(const T* host, std::size_t size) {
    parts_.push_back({reinterpret_cast<const char*>(host), size * sizeof(T), planned_});
    const std::size_t offset = add_zeros<T>(size);
    copied_ = planned_;
    return offset;
  }
  template <class T>
  std::size_t add(const std::vector<T>& host) {
    return add(host.data(), host.size());
  }
  /// Those that follow the last copy are made on the device.
  template <class T>
  std::size_t add_zeros(std::size_t size) {
    const std::size_t offset = planned_;
    planned_ += (size * sizeof(T) + kAlignment - 1) / kAlignment * kAlignment;
    return offset;
  }

  /// Makes room for what has been planned, after which at() holds. The allocation only grows.
  void reserve() {
    if (planned_ <= memory_.size()) return;
    memory_ = {};
    memory_ = allocate<char, Space>(label_, planned_);
  }

  /// Replaces the contents by what has been planned since the last call.
  void load(const Space& space, int threads) {
    reserve();
    const std::vector<Part> parts = std::exchange(parts_, {});
    const std::size_t copied = std::exchange(copied_, 0);
    const std::size_t size = std::exchange(planned_, 0);
    const auto fill = [&](std::size_t first, std::size_t last, char* to) {
      auto part = std::partition_point(parts.begin(), parts.end(), [&](const Part& earlier) {
        return earlier.offset + earlier.bytes <= first;
      });
      std::size_t done = first;
      for (; part != parts.end() && part->offset < last; ++part) {
        if (part->bytes == 0) continue;
        const std::size_t from = std::max(first, part->offset);
        std::memset(to + (done - first), 0, from - done);
        done = std::min(last, part->offset + part->bytes);
        std::memcpy(to + (from - first), part->data + (from - part->offset), done - from);
      }
      std::memset(to + (done - first), 0, last - done);
    };
    stream_to_device(space, memory_.data(), copied, threads, fill);
    fill_zero(space, at<std::uint64_t>(copied), (size - copied) / sizeof(std::uint64_t));
  }

  template <class T>
  T* at(std::size_t offset) const {
    return reinterpret_cast<T*>(memory_.data() + offset);
  }

 private:
  static constexpr std::size_t kAlignment = 128;

  struct Part {
    const char* data;
    std::size_t bytes;
    std::size_t offset;
  };

  std::string label_;
  std::vector<Part> parts_;
  std::size_t planned_ = 0;
  std::size_t copied_ = 0;
  Array<char, Space> memory_;
};

}  // namespace kccd::detail
