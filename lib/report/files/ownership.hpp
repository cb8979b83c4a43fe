#pragma once

// Which files of a folder kccd can show that it wrote.

#include <filesystem>
#include <set>
#include <string>

namespace kccd::detail {

/// The files that mark a whole set of results, and vouch for its other files.
constexpr const char* kSummaryFile = "summary.json";
constexpr const char* kCalibrationFile = "calibration.json";
/// The key under which a study's summary.json lists its files and subfolders.
constexpr const char* kFilesKey = "files";
/// The key under which a mark has the checksum of each file.
constexpr const char* kChecksumsKey = "checksums";
constexpr const char* kOutcomesFolder = "outcomes";
constexpr const char* kConfigFile = "study.toml";

struct OwnFiles {
  /// With the mark.
  std::set<std::string> files;
  bool is_study = false;
  /// Those that kccd wrote, but that have changed since, and so are the user's.
  std::set<std::string> changed = {};
};

OwnFiles owned_in(const std::filesystem::path& folder, const std::string& mark);
/// Those of a study of several outcomes. Each has a mark of its own.
std::set<std::string> subfolders_in(const std::filesystem::path& folder);

/// Empty for study.toml, which a user may edit in order to run it again.
std::string checksum_of_file(const std::filesystem::path& path);

}  // namespace kccd::detail
