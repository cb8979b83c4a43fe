#include "calls.hpp"

#include <nanobind/stl/string.h>

namespace kccd::python {

Held hold(nb::object object) {
  return {new nb::object(std::move(object)), [](const nb::object* held) {
            const nb::gil_scoped_acquire acquired;
            delete held;
          }};
}

void call_python(const std::function<void()>& work) {
  const nb::gil_scoped_acquire acquired;
  try {
    work();
  } catch (const nb::python_error& error) {
    const nb::module_ core = nb::module_::import_("kccd._core");
    const std::string message = nb::str(error.value()).c_str();
    if (error.matches(core.attr("SourceError"))) throw SourceError(message);
    if (error.matches(core.attr("InputError"))) throw InputError(message);
    throw;
  }
}

/// Another thread may hold the GIL for milliseconds, so it is asked for only now and then.
bool Watch::poll(const Progress& progress) {
  if (raised_) return false;
  if (std::chrono::steady_clock::now() < next_poll_) return true;
  const nb::gil_scoped_acquire acquired;
  try {
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
    if (!show_.is_none()) show_(progress.stage, progress.done, progress.total);
  } catch (const nb::python_error&) {
    raised_ = std::current_exception();
  }
  next_poll_ = std::chrono::steady_clock::now() + std::chrono::milliseconds(100);
  return !raised_;
}

}  // namespace kccd::python
