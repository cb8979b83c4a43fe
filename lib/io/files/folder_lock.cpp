#include "io/files/folder_lock.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

#include "runtime/format.hpp"

namespace kccd::detail {

namespace fs = std::filesystem;

FolderLock::FolderLock(const fs::path& folder)
    : descriptor_(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)) {
  if (descriptor_ < 0) return;
  state_ = flock(descriptor_, LOCK_EX | LOCK_NB) == 0 ? kHeld
           : errno == EWOULDBLOCK                     ? kBusy
                                                      : kUnknown;
  // Its last holder may have removed it, and another run made a new one of the same name.
  struct stat opened {};
  struct stat named {};
  if (fstat(descriptor_, &opened) != 0 || stat(folder.c_str(), &named) != 0 ||
      opened.st_ino != named.st_ino)
    state_ = kAbsent;
}

FolderLock::~FolderLock() {
  if (descriptor_ < 0) return;
  // Closing alone would leave it with any child that was forked meanwhile.
  flock(descriptor_, LOCK_UN);
  close(descriptor_);
}

void refuse_busy(const std::string& output) {
  refuse("{}: another run is using it; wait for that one, or choose another --out", output);
}

void require_writable(const fs::path& folder, const std::string& output) {
  std::error_code error;
  fs::path existing = fs::absolute(folder, error);
  while (!fs::exists(existing, error) && existing.has_relative_path())
    existing = existing.parent_path();
  if (!fs::is_directory(existing, error))
    refuse("{}: cannot write there: {} is not a folder", output, existing.string());
  if (access(existing.c_str(), W_OK | X_OK) != 0)
    refuse("{}: cannot write there: no permission", output);
}

}  // namespace kccd::detail
