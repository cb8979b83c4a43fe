#pragma once

#include <cstdio>
#include <memory>
#include <string>
#include <string_view>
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
  /// Up to `size` bytes that read() will still give. Only before the first read().
  std::string_view peek(std::size_t size);

  /// Whether this is a regular file that is not compressed, which alone has the next four.
  bool is_plain() const { return regular_ && !stream_; }
  std::size_t size() const { return size_; }
  /// How far read() has come.
  std::size_t position() const { return taken_ - held_.size(); }
  /// As read(), from any place and on any thread.
  std::size_t read_at(std::size_t offset, char* buffer, std::size_t size) const;
  /// The start of the first line that starts at `offset` or later, or the end of the file.
  std::size_t line_start(std::size_t offset) const;

  /// Zero if the size is not known.
  double share_read() const {
    return size_ > 0 ? static_cast<double>(taken_) / static_cast<double>(size_) : 0;
  }

 private:
  struct Close {
    void operator()(std::FILE* file) const;
    void operator()(z_stream_s* stream) const;
  };

  std::size_t take(void* buffer, std::size_t size);
  std::size_t inflate_into(char* buffer, std::size_t size);

  std::string path_;
  std::unique_ptr<std::FILE, Close> file_;
  bool regular_ = false;
  std::size_t size_ = 0;
  std::size_t taken_ = 0;
  /// The first bytes, until they are handed out.
  std::string held_;
  std::vector<unsigned char> deflated_;
  std::unique_ptr<z_stream_s, Close> stream_;
  bool in_member_ = true;
};

}  // namespace kccd::detail
