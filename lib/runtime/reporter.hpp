#pragma once

#include <chrono>

#include "kccd/error.hpp"
#include "kccd/progress.hpp"
#include "runtime/signal_hold.hpp"

namespace kccd::detail {

/// Passes progress to the caller's callback, and turns its refusal into Cancelled.
class Reporter {
 public:
  Reporter() = default;
  explicit Reporter(ProgressCallback callback) : callback_(std::move(callback)) {}

  void begin(const char* stage, double total = 0) {
    progress_ = {stage, 0, total};
    poll();
  }
  void advance(double amount = 1) {
    progress_.done += amount;
    if (progress_.total > 0 && progress_.done > progress_.total) progress_.total = progress_.done;
    poll();
  }
  void poll() const {
    yield_to_held_signal();
    if (callback_ && !callback_(progress_)) throw Cancelled();
  }

 private:
  ProgressCallback callback_;
  Progress progress_;
};

class Stopwatch {
 public:
  /// The seconds since the last lap, or since the start.
  double lap() {
    const auto then = last_;
    last_ = std::chrono::steady_clock::now();
    return std::chrono::duration<double>(last_ - then).count();
  }

 private:
  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
};

}  // namespace kccd::detail
