#pragma once

#include <filesystem>
#include <string>

namespace kccd::detail {

/// Keeps other runs out of a folder. The system lets go of it however its process ends.
class FolderLock {
 public:
  /// It is unknown on a file system without locks.
  enum State { kHeld, kBusy, kAbsent, kUnknown };

  /// Does not wait.
  explicit FolderLock(const std::filesystem::path& folder);
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock();

  State state() const { return state_; }

 private:
  int descriptor_;
  State state_ = kAbsent;
};

[[noreturn]] void refuse_busy(const std::string& output);

/// Throws InputError, with the name `output`, unless the folder can be made or written in.
void require_writable(const std::filesystem::path& folder, const std::string& output);

}  // namespace kccd::detail
