#pragma once

#include "kccd/study.hpp"
#include "report/files/folder.hpp"

namespace kccd::detail {

/// For a front end that holds a study's results, and may write them later.
struct Keeping {
  /// Gets the study's files, which last until it returns. It gives back the same, ready made.
  std::function<std::vector<Subfolder>(const std::vector<Subfolder>&)> files;
  /// Whether a single outcome keeps its draws, though no file is to have them.
  bool draws = false;
};

std::vector<OutcomeResult> run_study(const StudyOptions& options, const ProgressCallback& progress,
                                     const Keeping& keeping = {});

}  // namespace kccd::detail
