#pragma once

#include <map>
#include <string>

#include "kccd/result.hpp"

namespace kccd {

/// Writes estimates.csv, summary.json, the report and the other files that apply. They replace an
/// earlier run's files only once all are complete. `labels` maps covariates to display names.
void write_results(const Result& result, const std::string& directory,
                   const std::map<std::string, std::string>& labels = {});

}  // namespace kccd
