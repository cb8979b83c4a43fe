#include "io/files/replacement.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <set>
#include <string_view>

#include "io/files/file_writer.hpp"
#include "io/files/folder_lock.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kWorkEnding = ".kccd-work";

/// Empty for a path that is no work folder.
std::string mark_of(const fs::path& work) {
  const std::string name = work.filename().string();
  const std::size_t end = name.size() - std::min(name.size(), kWorkEnding.size());
  return end > 1 && name[0] == '.' && name.substr(end) == kWorkEnding ? name.substr(1, end - 1)
                                                                      : "";
}

bool is_there(const fs::path& path) {
  std::error_code ignored;
  return fs::exists(fs::symlink_status(path, ignored));
}

[[noreturn]] void refuse_in_the_way(const fs::path& file) {
  refuse(
      "{}: this file has changed since a run was killed, and is in the way of the earlier one; "
      "move it",
      file.string());
}

/// A power cut may keep any of the moves since the last barrier(), but keeps all before it.
class Mover {
 public:
  void move(const fs::path& from, const fs::path& to, const fs::path& shown) {
    std::error_code error;
    fs::path folder = to.parent_path();
    for (; !is_there(folder); folder = folder.parent_path()) touch(folder);
    touch(folder);
    touch(from.parent_path());
    fs::create_directories(to.parent_path(), error);
    if (!error) fs::rename(from, to, error);
    if (error) refuse("{}: cannot write: {}", shown.string(), error.message());
  }

  void touch(const fs::path& folder) { touched_.insert(folder); }

  /// Some file systems cannot sync a folder, and there nothing more can be done.
  void barrier() {
    for (const fs::path& folder : touched_)
      if (const int open_folder = open(folder.c_str(), O_RDONLY | O_CLOEXEC); open_folder >= 0)
        fsync(open_folder), close(open_folder);
    touched_.clear();
  }

 private:
  std::set<fs::path> touched_;
};

/// The files or the folders below a root, relative to it. A folder follows those within it.
std::vector<fs::path> below(const fs::path& root, bool folders) {
  std::vector<fs::path> found;
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(root, ignored))
    if (entry.is_directory(ignored) == folders)
      found.push_back(entry.path().lexically_relative(root));
  std::reverse(found.begin(), found.end());
  return found;
}

void take_back_new(const fs::path& work, Mover& mover) {
  std::ifstream list(work / "placing", std::ios::binary);
  for (std::string name, size; std::getline(list, name, '\0') && std::getline(list, size, '\0');) {
    const fs::path placed = work.parent_path() / name;
    if (is_there(staged_path(work, name)) || !is_there(placed)) continue;
    std::error_code ignored;
    if (std::to_string(fs::file_size(placed, ignored)) != size) refuse_in_the_way(placed);
    mover.move(placed, staged_path(work, name), placed);
  }
  mover.barrier();
  mover.move(work / "placing", work / "listing", work);
  mover.barrier();
}

void bring_back_old(const fs::path& work, Mover& mover) {
  std::vector<fs::path> names = below(work / "old", false);
  const fs::path mark = mark_of(work);
  std::partition(names.begin(), names.end(), [&](const fs::path& name) { return name != mark; });
  for (const fs::path& name : names) {
    const fs::path place = work.parent_path() / name;
    if (is_there(place)) refuse_in_the_way(place);
    if (name == mark) mover.barrier();
    mover.move(work / "old" / name, place, place);
  }
  mover.barrier();
}

}  // namespace

fs::path work_folder(const fs::path& folder, const std::string& mark) {
  return folder / text(".{}{}", mark, kWorkEnding);
}

fs::path staged_path(const fs::path& work, const std::string& name) { return work / "new" / name; }

void replace_files(const fs::path& work, const std::vector<std::string>& names,
                   const std::vector<std::string>& retired) {
  const fs::path folder = work.parent_path();
  Mover mover;
  const auto place = [&](const std::string& name) {
    mover.move(staged_path(work, name), folder / name, folder / name);
  };
  // One file alone is replaced by its own rename.
  if (names.size() + retired.size() > 1) {
    std::string list;
    for (const std::string& name : names) {
      std::error_code ignored;
      const fs::path staged = staged_path(work, name);
      list += name + '\0' + std::to_string(fs::file_size(staged, ignored)) + '\0';
      for (fs::path up = staged; up != folder;) mover.touch(up = up.parent_path());
    }
    FileWriter listing(work / "listing", folder.string());
    listing.write(list);
    listing.close();
    for (const std::vector<std::string>* earlier : {&names, &retired})
      for (const std::string& name : *earlier) {
        if (is_there(folder / name)) mover.move(folder / name, work / "old" / name, folder / name);
        if (name == names[0]) mover.barrier();
      }
    mover.barrier();
    mover.move(work / "listing", work / "placing", folder);
    mover.barrier();
    std::for_each(names.begin() + 1, names.end(), place);
    mover.barrier();
  }
  place(names[0]);
  mover.barrier();
}

void settle_work(const fs::path& work) {
  Mover mover;
  if (is_there(work / "placing") && is_there(staged_path(work, mark_of(work))))
    take_back_new(work, mover);
  if (!is_there(work / "placing")) bring_back_old(work, mover);
  // The subfolders of the set that has gone are empty, unless the user has files there.
  for (const char* side : {"old", "new"})
    for (const fs::path& name : below(work / side, true))
      rmdir((work.parent_path() / name).c_str());
  // Without the list, what is left in old/ would be brought back.
  std::error_code error;
  if (fs::remove_all(work / "old", error) > 0) mover.touch(work);
  mover.barrier();
  if (!error) fs::remove_all(work, error);
  if (error) refuse("{}: cannot remove: {}", work.string(), error.message());
}

bool is_trusted(const fs::path& work) {
  struct stat status {};
  struct stat parent {};
  return lstat(work.c_str(), &status) == 0 && S_ISDIR(status.st_mode) &&
         (status.st_uid == geteuid() ||
          (stat(work.parent_path().c_str(), &parent) == 0 && (parent.st_mode & S_ISVTX) == 0));
}

void recover_outputs(const fs::path& folder) {
  std::error_code ignored;
  std::vector<fs::path> works;
  for (const fs::directory_entry& entry :
       fs::directory_iterator(folder.empty() ? "." : folder, ignored))
    if (!mark_of(entry.path()).empty() && is_trusted(entry.path())) works.push_back(entry.path());
  for (const fs::path& work : works) try {
      if (const FolderLock lock(work); lock.state() == FolderLock::kHeld) settle_work(work);
    } catch (const InputError&) {
      // The next run that writes that very set reports it.
    }
}

}  // namespace kccd::detail
