#pragma once

#include <chrono>
#include <string>
#include <string_view>

#include "kccd/progress.hpp"

namespace kccd::app {

/// Ctrl-C and SIGTERM end the process at once. For work that has no file open.
void exit_on_interrupt();
/// They are only noted, and ProgressDisplay then cancels, which removes unfinished files.
void defer_interrupts();

/// Shows progress on standard error: a bar with the time left on a terminal, and lines elsewhere. A
/// quick stage leaves no trace.
class ProgressDisplay {
 public:
  ProgressDisplay();
  ProgressDisplay(const ProgressDisplay&) = delete;
  ProgressDisplay& operator=(const ProgressDisplay&) = delete;
  ~ProgressDisplay() { clear(); }

  ProgressCallback callback() {
    return [this](const Progress& progress) { return update(progress); };
  }
  /// For a call that ends by writing files: from that stage on, it defers interrupts.
  ProgressCallback callback_for_files() {
    return [this](const Progress& progress) {
      if (progress.stage == std::string_view("write")) defer_interrupts();
      return update(progress);
    };
  }
  /// Closes the last stage, with its time unless it was quick.
  void finish();

 private:
  using Clock = std::chrono::steady_clock;

  bool update(const Progress& progress);
  void clear() const;

  bool shown_;
  bool terminal_;
  std::string stage_;
  bool drawn_any_ = false;
  Clock::time_point started_;
  Clock::time_point drawn_;
};

}  // namespace kccd::app
