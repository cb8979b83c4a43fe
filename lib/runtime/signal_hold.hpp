#pragma once

namespace kccd::detail {

/// While any of these lives, a signal that would end the program is held back, and it takes effect
/// when the last one goes. Signals that the program handles or ignores are left as they are.
class SignalHold {
 public:
  SignalHold();
  SignalHold(const SignalHold&) = delete;
  SignalHold& operator=(const SignalHold&) = delete;
  ~SignalHold();
};

/// Throws Cancelled if a signal is being held back, so that the work unwinds and lets it through.
void yield_to_held_signal();

}  // namespace kccd::detail
