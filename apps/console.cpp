#include "apps/console.hpp"

#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "apps/commands.hpp"
#include "apps/world.hpp"

namespace kccd::app {
namespace {

constexpr double kQuickSeconds = 2;

volatile std::sig_atomic_t interrupted = 0;

void exit_now(int signal) {
  constexpr std::string_view kMessage = "\nkccd: interrupted; nothing was written\n";
  [[maybe_unused]] const auto written = write(STDERR_FILENO, kMessage.data(), kMessage.size());
  _exit(128 + signal);
}

void note_interrupt(int /*signal*/) { interrupted = 1; }

void handle_interrupts(void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

double seconds_since(std::chrono::steady_clock::time_point then) {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - then).count();
}

std::string duration(double seconds) {
  const auto whole = static_cast<long>(seconds + 0.999);
  if (whole < 120) return std::to_string(whole) + " s";
  return whole < 7200 ? std::to_string(whole / 60) + " min" : std::to_string(whole / 3600) + " h";
}

bool is_terminal() {
  const char* kind = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 && (kind == nullptr || std::string_view(kind) != "dumb");
}

}  // namespace

void exit_on_interrupt() { handle_interrupts(exit_now); }

void defer_interrupts() { handle_interrupts(note_interrupt); }

ProgressDisplay::ProgressDisplay() : shown_(is_leader()), terminal_(is_terminal()) {}

void ProgressDisplay::clear() const {
  if (terminal_ && drawn_any_) std::fputs("\r\033[K", stderr);
}

void ProgressDisplay::finish() {
  if (stage_.empty()) return;
  clear();
  if (const double seconds = seconds_since(started_); seconds >= kQuickSeconds)
    std::fprintf(stderr, "%-9s done in %.2f s\n", stage_.c_str(), seconds);
  drawn_any_ = false;
  stage_.clear();
}

bool ProgressDisplay::update(const Progress& progress) {
  constexpr int kBarWidth = 30;
  if (!shown_ || interrupted != 0) return interrupted == 0;
  if (stage_ != progress.stage) {
    finish();
    stage_ = progress.stage;
    started_ = drawn_ = Clock::now();
  }
  if (seconds_since(drawn_) < (terminal_ ? 0.1 : drawn_any_ ? 5 : kQuickSeconds)) return true;
  drawn_any_ = true;
  drawn_ = Clock::now();

  const double share = progress.total > 0 ? std::min(progress.done / progress.total, 1.0) : 0;
  const double elapsed = seconds_since(started_);
  const std::string state = share > 0 ? std::to_string(static_cast<int>(100 * share)) + "%, " +
                                            duration(elapsed * (1 - share) / share) + " left"
                                      : duration(elapsed) + " so far";
  if (terminal_) {
    std::string bar(static_cast<std::size_t>(share * kBarWidth), '#');
    bar.resize(kBarWidth, '-');
    std::fprintf(stderr, "\r%-9s [%s] %s\033[K", stage_.c_str(), bar.c_str(), state.c_str());
  } else {
    std::fprintf(stderr, "%-9s %s\n", stage_.c_str(), state.c_str());
  }
  return true;
}

}  // namespace kccd::app
