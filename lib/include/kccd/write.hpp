#pragma once

#include <map>
#include <string>
#include <vector>

#include "kccd/dataset.hpp"
#include "kccd/progress.hpp"
#include "kccd/result.hpp"

namespace kccd {

/// The row's entry in `labels`, or else its own label, or empty. A window such as "7@0..14", or an
/// effect on one outcome such as "7|bleed", takes the label of its drug.
std::string label_of(const Estimate& row, const std::map<std::string, std::string>& labels);

/// What the outputs call a model and its estimates.
struct ModelWords {
  /// "Logistic regression".
  std::string title;
  /// What exp(estimate) is: "rate ratio", "odds ratio" or "hazard ratio".
  std::string ratio;
  /// The same of the intercept: "Baseline odds" or "Baseline rate". Empty where there is none.
  std::string baseline;
};

ModelWords model_words(Model model);

/// Null for a model without one.
const Estimate* intercept_of(const Result& result);
/// All other estimates, as rank_by_harm() orders them.
std::vector<const Estimate*> rank_effects(const Result& result);

/// Writes estimates.csv, summary.json, the report and the other files that apply. They replace an
/// earlier run's files only once all are complete. `labels` maps covariates to display names.
void write_results(const Result& result, const std::string& directory,
                   const std::map<std::string, std::string>& labels = {});

/// Throws InputError if write_results() is sure to fail, or would replace one of these files. A run
/// should not fail at its end for a reason that was plain at its start.
void check_output(const std::string& directory, const std::vector<std::string>& inputs = {});

/// Stores a data set in the binary form, which read_dataset() opens much faster than text. `labels`
/// go with it, and take the place of any that it has for the same covariates.
void write_dataset(const Dataset& data, const std::string& path,
                   const std::map<std::string, std::string>& labels = {},
                   const ProgressCallback& progress = {});

}  // namespace kccd
