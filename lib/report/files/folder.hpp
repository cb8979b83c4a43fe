#pragma once

// A folder of results, whose files replace those of an earlier run together.

#include <optional>

#include "io/files/folder_lock.hpp"
#include "report/documents.hpp"
#include "report/files/ownership.hpp"
#include "runtime/reporter.hpp"

namespace kccd::detail {

struct Document {
  std::string name;
  std::function<std::string()> make;
  /// In place of make(), for one that may be huge. It uses all threads itself.
  std::function<void(const std::function<void(std::string_view)>& write)> stream = {};
};

/// Those that apply, with summary.json first. The arguments must outlive them.
std::vector<Document> documents_of(const Result& result, const Labels& labels);
/// The names of those that a fit with these options may have, in the same order.
std::vector<std::string> fit_file_names(const FitOptions& options);

struct Subfolder {
  /// Within the folder of the results. It is empty for that folder itself, which comes first.
  std::string name;
  /// The first is the mark, which is JSON, and gets the checksums of the others.
  std::vector<Document> documents;
};

/// Held from the start of a run. All that it refuses is an InputError.
class OutputFolder {
 public:
  /// Settles what a killed run has left. Refuses a folder that cannot be written, or that another
  /// run holds. The results may not replace any of the `inputs`.
  OutputFolder(std::string path, std::vector<std::string> inputs);

  /// Refuses unless files of these names, of which the first is the mark, would replace only kccd's
  /// own. An earlier study gives way only to a study.
  void require_room(const std::string& subfolder, const std::vector<std::string>& names) const;

  /// Refuses if a file of an earlier run would stay, since the user has changed it.
  void require_no_remains(const char* why) const;

  /// They replace all of an earlier run, once all are complete.
  void write(const std::vector<Subfolder>& parts, int threads, Reporter& reporter);

 private:
  OwnFiles owned_within(const std::string& subfolder, const std::string& mark) const;
  std::string summary_stamp() const;

  std::filesystem::path path_;
  std::vector<std::string> inputs_;
  FolderLock lock_;
  /// A folder that does not exist yet cannot be locked, so the run also notes what it found.
  std::string stamp_;
  /// The subfolders of the earlier study.
  std::set<std::string> subfolders_;
};

}  // namespace kccd::detail
