#include "io/output_set.hpp"

#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <set>
#include <utility>

#include "runtime/format.hpp"

namespace kccd::detail {

void OutputSet::take(OutputSet& other) {
  files_.splice(files_.end(), other.files_);
  retired_.insert(retired_.end(), other.retired_.begin(), other.retired_.end());
  pruned_.insert(pruned_.end(), other.pruned_.begin(), other.pruned_.end());
}

void OutputSet::commit() {
  if (files_.size() == 1 && retired_.empty()) return files_.front().commit();
  for (OutputFile& file : files_) file.close();
  std::vector<std::string> earlier;
  for (const OutputFile& file : files_)
    if (!file.is_direct()) earlier.push_back(file.path());
  earlier.insert(earlier.end(), retired_.begin(), retired_.end());

  // All of the earlier set moves aside before any of the new one moves in.
  std::vector<std::pair<std::string, std::string>> moved;
  std::vector<std::string> placed;
  try {
    for (const std::string& path : earlier) {
      std::string aside = hidden_name(path, "old");
      if (std::rename(path.c_str(), aside.c_str()) == 0) {
        moved.emplace_back(path, std::move(aside));
      } else if (errno != ENOENT) {
        refuse("{}: cannot replace: {}", path, std::strerror(errno));
      }
    }
    std::set<std::string> folders;
    for (auto file = files_.rbegin(); file != files_.rend(); ++file) {
      // The others must be there for good before the first says so.
      if (&*file == &files_.front())
        for (const std::string& folder : folders) sync_folder(folder);
      if (!file->is_direct()) placed.push_back(file->path());
      folders.insert(std::filesystem::path(file->path()).parent_path().string());
      &*file == &files_.front() ? file->commit() : file->place();
    }
  } catch (...) {
    for (const std::string& path : placed) std::remove(path.c_str());
    for (auto old = moved.rbegin(); old != moved.rend(); ++old)
      std::rename(old->second.c_str(), old->first.c_str());
    throw;
  }
  for (const auto& old : moved) std::remove(old.second.c_str());
  for (const std::string& folder : pruned_) rmdir(folder.c_str());
}

}  // namespace kccd::detail
