#pragma once

#include <map>
#include <string>

#include "kccd/result.hpp"

namespace kccd {

/// The row's entry in `labels`, or else its own label, or empty. A window such as "7@0..14", or an
/// effect on one outcome such as "7|bleed", takes the label of its drug.
std::string label_of(const Estimate& row, const std::map<std::string, std::string>& labels);

/// Writes estimates.csv, summary.json, the report and the other files that apply. They replace an
/// earlier run's files only once all are complete. `labels` maps covariates to display names.
void write_results(const Result& result, const std::string& directory,
                   const std::map<std::string, std::string>& labels = {});

}  // namespace kccd
