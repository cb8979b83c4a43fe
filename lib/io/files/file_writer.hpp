#pragma once

#include <filesystem>
#include <string>
#include <string_view>

struct gzFile_s;

namespace kccd::detail {

/// Writes bytes to `path`, for a file that the user knows as `name`. It takes the permissions of
/// any file that has that name now, and is compressed if the name ends in .gz.
class FileWriter {
 public:
  FileWriter(std::filesystem::path path, std::string name);
  FileWriter(const FileWriter&) = delete;
  FileWriter& operator=(const FileWriter&) = delete;
  ~FileWriter() { abandon(); }

  const std::filesystem::path& path() const { return path_; }

  void write(std::string_view bytes);
  /// Returns once the bytes are on the disk.
  void close();

 private:
  [[noreturn]] void fail() const;
  void abandon();

  std::filesystem::path path_;
  std::string name_;
  /// Outlives zlib's copy, so that what zlib writes on closing can be synced.
  int descriptor_ = -1;
  gzFile_s* file_ = nullptr;
};

}  // namespace kccd::detail
