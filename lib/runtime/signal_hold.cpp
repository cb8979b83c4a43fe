#include "runtime/signal_hold.hpp"

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <initializer_list>
#include <mutex>

#include "kccd/error.hpp"

namespace kccd::detail {
namespace {

std::mutex holds_mutex;
int holds = 0;
std::atomic<int> held_signal{0};

bool is_among(int number, std::initializer_list<int> numbers) {
  return std::find(numbers.begin(), numbers.end(), number) != numbers.end();
}

void hold_signal(int number, siginfo_t* info, void* /*context*/) {
  // The program cannot go on after a fault of its own, which comes again once this returns.
  if (info->si_code > 0 && is_among(number, {SIGSEGV, SIGBUS, SIGFPE, SIGILL})) {
    std::signal(number, SIG_DFL);
  } else {
    held_signal = number;
  }
}

/// Blocking them would not do, since any other thread of the program could then receive them.
void install(bool holding) {
  for (int number = 1; number < NSIG; ++number) {
    struct sigaction action {};
    if (is_among(number, {SIGCHLD, SIGCONT, SIGURG, SIGWINCH, SIGTSTP, SIGTTIN, SIGTTOU}) ||
        sigaction(number, nullptr, &action) != 0)
      continue;
    if (holding && action.sa_handler == SIG_DFL) {
      action.sa_sigaction = hold_signal;
      action.sa_flags = SA_SIGINFO;
      sigaction(number, &action, nullptr);
    } else if (!holding && action.sa_sigaction == hold_signal) {
      std::signal(number, SIG_DFL);
    }
  }
}

}  // namespace

SignalHold::SignalHold() {
  const std::lock_guard<std::mutex> lock(holds_mutex);
  if (holds++ == 0) install(true);
}

SignalHold::~SignalHold() {
  const std::lock_guard<std::mutex> lock(holds_mutex);
  if (--holds > 0) return;
  install(false);
  if (const int number = held_signal.exchange(0); number != 0) kill(getpid(), number);
}

void yield_to_held_signal() {
  if (held_signal != 0) throw Cancelled();
}

}  // namespace kccd::detail
