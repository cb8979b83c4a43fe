#pragma once

// A folder of results, whose files replace those of an earlier run together.

#include <set>

#include "io/output_set.hpp"
#include "report/documents.hpp"
#include "runtime/reporter.hpp"

namespace kccd::detail {

struct Document {
  std::string name;
  std::function<std::string()> make;
  /// In place of make(), for one that may be huge. It uses all threads itself.
  std::function<void(const std::function<void(std::string_view)>& write)> stream = {};
};

/// Those that apply, with summary.json first, so that it marks a whole set. The arguments must
/// outlive them.
std::vector<Document> documents_of(const Result& result, const Labels& labels);

struct Subfolder {
  /// Within the folder of the results. It is empty for that folder itself, which comes first.
  std::string name;
  std::vector<Document> documents;
};

/// They replace all of an earlier fit or study in the folder, once all are complete.
void write_folder(const std::string& folder, const std::vector<Subfolder>& parts, int threads,
                  Reporter& reporter);

/// Throws InputError unless a fit's files can be written there, and also these of a study's. An
/// earlier study gives way only to a study, and files that it does not list are not its own.
void check_folder(const std::string& folder, const std::vector<std::string>& study_files,
                  const std::vector<std::string>& inputs);

/// The key under which a study's summary.json lists its files and subfolders.
constexpr const char* kFilesKey = "files";
constexpr const char* kOutcomesFolder = "outcomes";
constexpr const char* kConfigFile = "study.toml";
constexpr const char* kFitFiles[] = {
    "summary.json", "report.html",    "estimates.csv", "class_effects.csv", "cv.csv",
    "profile.csv",  "covariance.csv", "effects.svg",   "draws.csv",         "prior_draws.csv"};
constexpr const char* kStudyFiles[] = {
    kConfigFile,       "attrition.csv",        "case_counts.csv", "timing.csv",      "curves.csv",
    "interaction.csv", "interaction_test.csv", "index.html",      "diagnostics.csv", "months.csv",
    "censoring.csv",   "calibrated.csv",       "null.csv",        "calibration.svg"};

}  // namespace kccd::detail
