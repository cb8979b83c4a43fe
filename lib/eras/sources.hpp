#pragma once

// Which tables and columns hold the records, in each of the two forms.

#include <functional>

#include "eras/records.hpp"

namespace kccd::detail {

/// The way to the files that the options name, which need not be on a disk.
struct RecordFiles {
  std::function<TextSource(const std::string& path)> open = [](const std::string& path) {
    return TextSource(path);
  };
  std::function<std::optional<std::string>(const std::string& folder, const std::string& table)>
      find = find_table;
};

/// What each step of reading records needs. It adds its counts and warnings to `summary`.
struct Intake {
  const EraOptions& options;
  const RecordFiles& files;
  int threads;
  Reporter& reporter;
  EraSummary& summary;

  void warn(const std::string& warning) const { summary.warnings.push_back(warning); }
};

Records read_three_tables(const Intake& intake);
Records read_omop(const Intake& intake);

/// All that read_omop() may read.
constexpr std::array<const char*, 9> kOmopTables = {
    "observation_period", "drug_era", "drug_exposure", "condition_occurrence", "cohort",
    "condition_era",      "person",   "concept",       "concept_ancestor"};

}  // namespace kccd::detail
