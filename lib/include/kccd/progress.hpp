#pragma once

#include <functional>

namespace kccd {

struct Progress {
  /// "read", "fit", "cv", "posterior", "bootstrap", "profile" or "write", and in a study "cut",
  /// "check", "correct" or "outcomes"; valid for the life of the program.
  const char* stage = "";
  double done = 0;
  /// Zero where the amount of work is not known.
  double total = 0;
};

/// Called often, always on the thread that called kccd. Return false to cancel.
using ProgressCallback = std::function<bool(const Progress&)>;

}  // namespace kccd
