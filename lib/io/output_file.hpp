#pragma once

#include <string>
#include <string_view>

struct gzFile_s;

namespace kccd::detail {

/// A name beside `path` that no other call or process gets.
std::string hidden_name(const std::string& path, const char* ending);

/// Makes renames last. Some file systems cannot sync a folder, and the files are in place by now.
void sync_folder(const std::string& path);

/// A file that appears whole or not at all: it is written under another name, synced, and renamed
/// by commit(). A name that ends in .gz is compressed. A device or pipe is written directly.
class OutputFile {
 public:
  explicit OutputFile(std::string path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  const std::string& path() const { return path_; }
  bool is_direct() const { return direct_; }

  void write(std::string_view bytes);
  /// After this, only the rename can fail.
  void close();
  /// Renames it, and leaves sync_folder() to the caller.
  void place();
  void commit();

 private:
  [[noreturn]] void fail() const;
  void discard();

  std::string path_;
  std::string temporary_;
  bool direct_ = false;
  /// Outlives zlib's copy, so that what zlib writes on closing can be synced.
  int descriptor_ = -1;
  gzFile_s* file_ = nullptr;
};

}  // namespace kccd::detail
