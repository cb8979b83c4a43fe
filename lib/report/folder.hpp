#pragma once

// A folder of results, whose files replace those of an earlier run together.

#include <set>

#include "io/output_set.hpp"
#include "report/documents.hpp"

namespace kccd::detail {

struct Document {
  std::string name;
  std::function<std::string()> make;
  /// In place of make(), for one that may be huge. It uses all threads itself.
  std::function<void(OutputFile&)> stream = {};
};

/// Those that apply, with summary.json first, so that it marks a whole set. The arguments must
/// outlive them.
std::vector<Document> documents_of(const Result& result, const Labels& labels);

/// Writes the documents into `files`, and retires the rest of an earlier fit or study in the
/// folder, but for these subfolders of kOutcomesFolder.
void stage_folder(const std::string& folder, const std::vector<Document>& documents, int threads,
                  OutputSet& files, const std::set<std::string>& outcomes = {});

/// Throws InputError if they are one file.
void protect_inputs_from(const std::string& output, const std::vector<std::string>& inputs);

/// Whether kccd wrote the folder's study.toml.
bool holds_a_study(const std::string& folder);

constexpr const char* kOutcomesFolder = "outcomes";
constexpr const char* kConfigFile = "study.toml";
constexpr const char* kFitFiles[] = {
    "summary.json", "report.html",    "estimates.csv", "class_effects.csv", "cv.csv",
    "profile.csv",  "covariance.csv", "effects.svg",   "draws.csv",         "prior_draws.csv"};
constexpr const char* kStudyFiles[] = {
    kConfigFile,  "attrition.csv",   "case_counts.csv",      "timing.csv",
    "curves.csv", "interaction.csv", "interaction_test.csv", "index.html"};

}  // namespace kccd::detail
