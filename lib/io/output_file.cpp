#include "io/output_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <atomic>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <utility>

#include "runtime/format.hpp"

namespace kccd::detail {

namespace fs = std::filesystem;

void sync_folder(const std::string& path) {
  const int folder = open(path.empty() ? "." : path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder < 0) return;
  fsync(folder);
  close(folder);
}

std::string hidden_name(const std::string& path, const char* ending) {
  static std::atomic<unsigned> count{0};
  const fs::path target(path);
  return (target.parent_path() /
          text(".{}.{}-{}.{}", target.filename().string(), getpid(), count++, ending))
      .string();
}

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
  std::error_code error;
  const bool compressed = fs::path(path_).extension() == ".gz";
  const fs::file_status status = fs::status(path_, error);
  if (fs::is_directory(status)) refuse("{}: cannot write: it is a folder", path_);
  if (fs::is_regular_file(status) && fs::is_symlink(path_, error))
    path_ = fs::canonical(path_, error).string();
  direct_ = fs::exists(status) && !fs::is_regular_file(status);
  if (!direct_) {
    const fs::path target(path_);
    if (target.has_parent_path()) fs::create_directories(target.parent_path(), error);
    temporary_ = hidden_name(path_, "part");
  }
  descriptor_ =
      open((direct_ ? path_ : temporary_).c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (descriptor_ < 0) fail();
  // Health data that were kept from other users stay so.
  if (fs::is_regular_file(status))
    fchmod(descriptor_, static_cast<mode_t>(status.permissions() & fs::perms::all));
  const int copy = fcntl(descriptor_, F_DUPFD_CLOEXEC, 0);
  file_ = gzdopen(copy, compressed ? "wb1" : "wbT");
  if (file_ != nullptr) return;
  const int cause = errno;
  if (copy >= 0) ::close(copy);
  discard();
  errno = cause;
  fail();
}

OutputFile::~OutputFile() { discard(); }

void OutputFile::discard() {
  if (file_ != nullptr) gzclose(file_);
  if (descriptor_ >= 0) ::close(descriptor_);
  if (!temporary_.empty()) std::remove(temporary_.c_str());
}

void OutputFile::fail() const { refuse("{}: cannot write: {}", path_, std::strerror(errno)); }

void OutputFile::write(std::string_view bytes) {
  if (!bytes.empty() && gzfwrite(bytes.data(), 1, bytes.size(), file_) != bytes.size()) fail();
}

void OutputFile::close() {
  if (file_ == nullptr) return;
  if (gzclose(std::exchange(file_, nullptr)) != Z_OK) fail();
  if (!direct_ && fsync(descriptor_) != 0 && errno != EINVAL && errno != ENOTSUP) fail();
  if (::close(std::exchange(descriptor_, -1)) != 0) fail();
}

void OutputFile::place() {
  close();
  if (temporary_.empty()) return;
  if (std::rename(temporary_.c_str(), path_.c_str()) != 0) fail();
  temporary_.clear();
}

void OutputFile::commit() {
  place();
  if (!direct_) sync_folder(fs::path(path_).parent_path().string());
}

}  // namespace kccd::detail
