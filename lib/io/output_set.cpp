#include "io/output_set.hpp"

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <utility>

#include "runtime/format.hpp"

namespace kccd::detail {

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
    for (auto file = files_.rbegin(); file != files_.rend(); ++file) {
      if (!file->is_direct()) placed.push_back(file->path());
      file->commit();
    }
  } catch (...) {
    for (const std::string& path : placed) std::remove(path.c_str());
    for (auto old = moved.rbegin(); old != moved.rend(); ++old)
      std::rename(old->second.c_str(), old->first.c_str());
    throw;
  }
  for (const auto& old : moved) std::remove(old.second.c_str());
}

}  // namespace kccd::detail
