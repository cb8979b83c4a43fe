#include "io/files/output_set.hpp"

#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <set>
#include <thread>

#include "io/files/replacement.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

namespace fs = std::filesystem;

/// Up to 0.3.0, a killed run left ".NAME.PID-COUNT.part" and ".NAME.PID-COUNT.old". Returns NAME.
std::string owner_of_remains(const fs::path& file) {
  const std::string name = file.stem().stem().string();
  const std::string run = file.stem().extension().string();
  const bool numbered = run.find_first_not_of("0123456789-", 1) == std::string::npos &&
                        std::count(run.begin(), run.end(), '-') == 1;
  const bool ends_so = file.extension() == ".part" || file.extension() == ".old";
  return numbered && ends_so && name[0] == '.' ? name.substr(1) : "";
}

/// Unfinished files go whatever they were for, and an earlier one once this set has replaced it.
void remove_remains(const fs::path& folder, const std::set<std::string>& names) {
  std::set<fs::path> subfolders;
  for (const std::string& name : names) subfolders.insert(fs::path(name).parent_path());
  std::error_code ignored;
  for (const fs::path& subfolder : subfolders)
    for (const fs::directory_entry& entry : fs::directory_iterator(folder / subfolder, ignored))
      if (const fs::path owner = owner_of_remains(entry.path().filename());
          (owner.has_extension() && entry.path().extension() == ".part") ||
          names.count((subfolder / owner).string()) > 0)
        unlink(entry.path().c_str());
}

}  // namespace

OutputSet::OutputSet(const fs::path& folder, std::string mark, const std::string& shown)
    : work_(work_folder(folder.empty() ? "." : folder, mark)), names_{std::move(mark)} {
  std::error_code ignored;
  for (fs::path up = work_.parent_path(); up.has_relative_path() && !fs::exists(up, ignored);
       up = up.parent_path())
    made_.push_back(up);
  recover_outputs(work_.parent_path());
  try {
    lock_work(shown);
  } catch (...) {
    remove_made_folders();
    throw;
  }
}

/// A run that only recovers holds the lock for a moment, so a few tries tell it from a writer.
void OutputSet::lock_work(const std::string& shown) {
  constexpr int kTries = 10;
  for (int tried = 0; tried < kTries; ++tried) {
    std::error_code error;
    fs::create_directories(work_, error);
    if (error) refuse("{}: cannot write: {}", shown, error.message());
    const FolderLock::State state = lock_.emplace(work_).state();
    if (state == FolderLock::kBusy || state == FolderLock::kAbsent) {
      std::this_thread::sleep_for(std::chrono::milliseconds(2));
    } else if (!is_trusted(work_)) {
      refuse("{}: another user has left this, and must remove it", work_.string());
    } else if (fs::is_empty(work_, error)) {
      return;
    } else {
      settle_work(work_);
    }
  }
  refuse_busy(shown);
}

void OutputSet::remove_made_folders() const {
  for (const fs::path& folder : made_) rmdir(folder.c_str());
}

OutputSet::~OutputSet() {
  files_.clear();
  try {
    settle_work(work_);
  } catch (const std::exception&) {
    // The work folder stays, and the next run settles it or says why it cannot.
  }
  remove_made_folders();
}

FileWriter& OutputSet::add(const std::string& name, const std::string& shown) {
  const std::lock_guard<std::mutex> lock(adding_);
  const fs::path path = staged_path(work_, name);
  std::error_code ignored;
  fs::create_directories(path.parent_path(), ignored);
  if (name != names_[0]) names_.push_back(name);
  return files_.emplace_back(path, shown);
}

void OutputSet::commit() {
  for (FileWriter& file : files_) file.close();
  replace_files(work_, names_, retired_);
  made_.clear();
  std::set<std::string> all(names_.begin(), names_.end());
  all.insert(retired_.begin(), retired_.end());
  remove_remains(work_.parent_path(), all);
}

}  // namespace kccd::detail
