#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "kccd/dataset.hpp"
#include "kccd/progress.hpp"

namespace kccd {

enum class DecimalMark { detect, point, comma };

struct ReadOptions {
  /// Columns of a wide table. Where empty, the usual names are looked for.
  std::string subject_column;
  std::string events_column;
  std::string time_column;
  /// Columns of a wide table or an era file that are not covariates, or those of OHDSI's
  /// outcomes that the model can do without.
  std::vector<std::string> ignored_columns;
  /// That of text files, as iconv names it. Empty is UTF-8.
  std::string encoding;
  DecimalMark decimal = DecimalMark::detect;
  /// In a text file with several outcomes, the one to keep.
  std::string outcome;
  /// Or keep them all: covariates become "drug|outcome", and each drug's effects form a group.
  bool joint_outcomes = false;
  /// Zero takes all cores.
  int threads = 0;
  /// The model that the data are for, and that fit() then fits. Where absent, that of a binary
  /// file, or else the case series.
  std::optional<Model> model = {};
  /// Go on, with a warning, where the data look like a mistake, such as one covariate spelled two
  /// ways.
  bool as_written = false;
};

/// Reads a BSCCS text file, a wide table, a folder with OHDSI's two tables, or the binary form.
Dataset read_dataset(const std::string& path, const ReadOptions& options = {},
                     const ProgressCallback& progress = {});

/// Reads `covariate,label`.
std::map<std::string, std::string> read_labels(const std::string& path,
                                               const std::string& encoding = "");
/// Reads `covariate,group`.
std::map<std::string, std::string> read_groups(const std::string& path,
                                               const std::string& encoding = "");

}  // namespace kccd
