#pragma once

#include <functional>

namespace kccd::detail {

/// Calls work(0) here and, on the threads of a pool, work(1) to work(threads - 1) as far as those
/// are awake before work(0) returns. One caller at a time. `work` must not throw. A new thread
/// first calls `on_start`.
///
/// OpenMP's threads would not do: they spin for milliseconds between loops, and each loop waits for
/// all of them. Where other programs keep the cores busy, that wastes most of a short loop's time.
void run_on_pool(int threads, const std::function<void(int)>& work, void (*on_start)());

}  // namespace kccd::detail
