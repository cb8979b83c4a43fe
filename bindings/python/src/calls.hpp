#pragma once

// Calls to the library without the GIL, and from there back to Python.

#include <nanobind/nanobind.h>

#include <chrono>
#include <memory>

#include "kccd/error.hpp"
#include "kccd/progress.hpp"

namespace kccd::python {

namespace nb = nanobind;

/// An object that may be copied and dropped without the GIL.
using Held = std::shared_ptr<nb::object>;
Held hold(nb::object object);

/// Runs Python code from within the library. A kccd.InputError becomes the library's own, so that
/// it is handled as those are.
void call_python(const std::function<void()>& work);

/// Passes progress to a Python function, which may be None, and lets Python handle its signals.
class Watch {
 public:
  explicit Watch(nb::object show) : show_(std::move(show)) {}

  /// Returns work(progress), which runs without the GIL. What Python has raised meanwhile, such as
  /// KeyboardInterrupt, is raised again.
  template <class Work>
  auto run(const Work& work) try {
    const ProgressCallback progress = [this](const Progress& now) { return poll(now); };
    const nb::gil_scoped_release released;
    return work(progress);
  } catch (const Cancelled&) {
    if (raised_) std::rethrow_exception(raised_);
    throw;
  }

 private:
  bool poll(const Progress& progress);

  nb::object show_;
  std::exception_ptr raised_;
  std::chrono::steady_clock::time_point next_poll_;
};

}  // namespace kccd::python
