#pragma once

#include <cstddef>
#include <limits>
#include <type_traits>
#include <vector>

#include "runtime/memory.hpp"

namespace kccd::detail {

/// A vector of `Wide` that stores `Narrow` for as long as that loses nothing.
template <class Narrow, class Wide>
class Compact {
 public:
  void push_back(Wide value) {
    if (wide_.empty() && fits(value)) return narrow_.push_back(static_cast<Narrow>(value));
    push_back_wide(value);
  }

  void append(const Narrow* values, std::size_t count) {
    if (wide_.empty()) {
      narrow_.insert(narrow_.end(), values, values + count);
    } else {
      wide_.insert(wide_.end(), values, values + count);
    }
  }

  /// `Wide` must hold each of the values.
  template <class Value>
  void assign(const Value* values, std::size_t count) {
    clear();
    unsigned misfit = 0;
    for (std::size_t k = 0; k < count; ++k) misfit |= fits(static_cast<Wide>(values[k])) ? 0U : 1U;
    misfit == 0 ? narrow_.assign(values, values + count) : wide_.assign(values, values + count);
  }

  /// Has write(pointer) fill it with `count` values, none of which is above `most`. Several
  /// `threads` share the first touch of its memory.
  template <class Write>
  void fill(std::size_t count, std::size_t most, const Write& write, int threads = 1) {
    clear();
    const auto into = [&](auto& values) {
      values.reserve(count);
      if (threads > 1) touch_pages(values.data(), count * sizeof values[0], threads);
      values.resize(count);
      write(values.data());
    };
    most <= Limits::max() ? into(narrow_) : into(wide_);
  }

  /// The size of a value that fill() stores.
  static std::size_t item_bytes(std::size_t most) {
    return most <= Limits::max() ? sizeof(Narrow) : sizeof(Wide);
  }

  Wide operator[](std::size_t i) const { return wide_.empty() ? narrow_[i] : wide_[i]; }
  std::size_t size() const { return narrow_.size() + wide_.size(); }
  void reserve(std::size_t size) { narrow_.reserve(size); }
  void clear() {
    narrow_.clear();
    wide_.clear();
  }
  void shrink_to_fit() {
    narrow_.shrink_to_fit();
    wide_.shrink_to_fit();
  }

  /// Calls use(pointer) with the stored type, for loops that cannot afford a test at each element.
  template <class Use>
  void visit(const Use& use) const {
    if (wide_.empty()) return use(narrow_.data());
    use(wide_.data());
  }

 private:
  using Limits = std::numeric_limits<Narrow>;

  static bool fits(Wide value) {
    if constexpr (std::is_signed_v<Wide>) {
      if (value < Limits::lowest()) return false;
    }
    return value <= Limits::max() && static_cast<Narrow>(value) == value;
  }

  [[gnu::noinline]] void push_back_wide(Wide value) {
    if (wide_.empty()) {
      wide_.reserve(narrow_.capacity());
      wide_.assign(narrow_.begin(), narrow_.end());
      narrow_ = std::vector<Narrow>();
    }
    wide_.push_back(value);
  }

  std::vector<Narrow> narrow_;
  std::vector<Wide> wide_;
};

}  // namespace kccd::detail
