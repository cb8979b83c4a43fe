#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "kccd/dataset.hpp"
#include "kccd/progress.hpp"
#include "kccd/result.hpp"

namespace kccd {
namespace detail {
class OutputFolder;
}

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
/// For a weighted regression: a sentence on which of its limits take the weights as counts.
std::string weight_words(const Result& result);

/// Null for a model without one.
const Estimate* intercept_of(const Result& result);
/// All other estimates, as rank_by_harm() orders them.
std::vector<const Estimate*> rank_effects(const Result& result);

/// The folder for a fit's results, held from the start of the work. A run should not fail at its
/// end for a reason that was plain at its start, and two runs should not share a folder.
class ResultsFolder {
 public:
  /// Throws InputError if the folder cannot be written or another run holds it, or if the files of
  /// a fit with these options would replace one of the `inputs`, or a file that kccd did not write.
  ResultsFolder(const std::string& directory, const FitOptions& options,
                const std::vector<std::string>& inputs = {});

  /// Writes estimates.csv, summary.json, the report and the other files that apply. They replace an
  /// earlier run's files only once all are complete. `labels` maps covariates to display names.
  void write(const Result& result, const std::map<std::string, std::string>& labels = {});

 private:
  std::shared_ptr<detail::OutputFolder> folder_;
};

/// The same in one call, for a result that is at hand.
void write_results(const Result& result, const std::string& directory,
                   const std::map<std::string, std::string>& labels = {});

/// Throws what a ResultsFolder with the default options would, and holds nothing.
void check_output(const std::string& directory, const std::vector<std::string>& inputs = {});

/// Stores a data set in the binary form, which read_dataset() opens much faster than text. `labels`
/// go with it, and take the place of any that it has for the same covariates.
void write_dataset(const Dataset& data, const std::string& path,
                   const std::map<std::string, std::string>& labels = {},
                   const ProgressCallback& progress = {});
/// Throws InputError if write_dataset() could not write there, or would replace another kind of
/// file.
void check_dataset_output(const std::string& path);

}  // namespace kccd
