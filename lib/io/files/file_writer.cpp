#include "io/files/file_writer.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <cstring>
#include <utility>

#include "runtime/format.hpp"
#include "runtime/signal_hold.hpp"

namespace kccd::detail {

namespace fs = std::filesystem;

FileWriter::FileWriter(fs::path path, std::string name)
    : path_(std::move(path)), name_(std::move(name)) {
  std::error_code ignored;
  const fs::file_status earlier = fs::status(name_, ignored);
  // Health data that were kept from other users stay so.
  const bool inherits = fs::is_regular_file(earlier);
  const mode_t mode = inherits ? static_cast<mode_t>(earlier.permissions() & fs::perms::all) : 0666;
  descriptor_ = open(path_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, mode);
  if (descriptor_ < 0) fail();
  if (inherits) fchmod(descriptor_, mode);
  const int copy = fcntl(descriptor_, F_DUPFD_CLOEXEC, 0);
  file_ = gzdopen(copy, fs::path(name_).extension() == ".gz" ? "wb1" : "wbT");
  if (file_ != nullptr) return;
  const int cause = errno;
  if (copy >= 0) ::close(copy);
  abandon();
  errno = cause;
  fail();
}

void FileWriter::abandon() {
  if (file_ != nullptr) gzclose(file_);
  if (descriptor_ >= 0) ::close(descriptor_);
}

void FileWriter::fail() const { refuse("{}: cannot write: {}", name_, std::strerror(errno)); }

void FileWriter::write(std::string_view bytes) {
  yield_to_held_signal();
  if (!bytes.empty() && gzfwrite(bytes.data(), 1, bytes.size(), file_) != bytes.size()) fail();
}

void FileWriter::close() {
  if (file_ == nullptr) return;
  if (gzclose(std::exchange(file_, nullptr)) != Z_OK) fail();
  // A pipe or a device cannot be synced.
  if (fsync(descriptor_) != 0 && errno != EINVAL && errno != ENOTSUP && errno != EROFS) fail();
  if (::close(std::exchange(descriptor_, -1)) != 0) fail();
}

}  // namespace kccd::detail
