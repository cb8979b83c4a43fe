#pragma once

#include <cstdio>
#include <memory>
#include <string>
#include <vector>

struct z_stream_s;

namespace kccd::detail {

/// The bytes of a file or pipe, inflated if they are gzip. zlib's own gzread() would take a
/// damaged member for the end of the file.
class FileBytes {
 public:
  explicit FileBytes(std::string path);

  /// Fills the buffer, and returns how much it filled: less than all only at the end.
  std::size_t read(char* buffer, std::size_t size);
  /// Zero if the size is not known.
  double share_read() const { return size_ > 0 ? static_cast<double>(taken_) / size_ : 0; }

 private:
  struct Close {
    void operator()(std::FILE* file) const;
    void operator()(z_stream_s* stream) const;
  };

  std::size_t take(void* buffer, std::size_t size);
  std::size_t inflate_into(char* buffer, std::size_t size);

  std::string path_;
  std::unique_ptr<std::FILE, Close> file_;
  double size_ = 0;
  std::size_t taken_ = 0;
  /// The first bytes of a plain file until they are handed out, or the input of `stream_`.
  std::vector<unsigned char> held_;
  std::unique_ptr<z_stream_s, Close> stream_;
  bool in_member_ = true;
};

}  // namespace kccd::detail
