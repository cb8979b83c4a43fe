#include "io/files/file_bytes.hpp"

#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>

#include "runtime/format.hpp"

namespace kccd::detail {

void FileBytes::Close::operator()(std::FILE* file) const { std::fclose(file); }

void FileBytes::Close::operator()(z_stream_s* stream) const {
  inflateEnd(stream);
  delete stream;
}

FileBytes::FileBytes(std::string path) : path_(std::move(path)) {
  file_.reset(std::fopen(path_.c_str(), "rbe"));
  struct stat facts {};
  if (!file_ || fstat(fileno(file_.get()), &facts) != 0)
    refuse("{}: cannot open: {}", path_, std::strerror(errno));
  if (S_ISDIR(facts.st_mode)) refuse("{}: is a folder, not a file", path_);
  regular_ = S_ISREG(facts.st_mode);
  size_ = static_cast<std::size_t>(facts.st_size);
  if (peek(2) != "\x1f\x8b") return;

  constexpr int kGzipOnly = 16 + MAX_WBITS;
  stream_.reset(new z_stream{});
  if (inflateInit2(stream_.get(), kGzipOnly) != Z_OK) throw std::bad_alloc();
  deflated_.assign(held_.begin(), held_.end());
  deflated_.resize(std::size_t{1} << 17U);
  held_.clear();
  stream_->next_in = deflated_.data();
  stream_->avail_in = 2;
}

std::size_t FileBytes::take(void* buffer, std::size_t size) {
  const std::size_t got = std::fread(buffer, 1, size, file_.get());
  if (std::ferror(file_.get()) != 0) refuse("{}: cannot read: {}", path_, std::strerror(errno));
  taken_ += got;
  return got;
}

std::size_t FileBytes::read(char* buffer, std::size_t size) {
  const std::size_t first = held_.copy(buffer, size);
  held_.erase(0, first);
  return first + (stream_ ? inflate_into(buffer + first, size - first)
                          : take(buffer + first, size - first));
}

std::string_view FileBytes::peek(std::size_t size) {
  std::string first(size, '\0');
  first.resize(read(first.data(), size));
  held_.insert(0, first);
  return std::string_view(held_).substr(0, size);
}

std::size_t FileBytes::read_at(std::size_t offset, char* buffer, std::size_t size) const {
  std::size_t got = 0;
  while (got < size) {
    const ssize_t more =
        pread(fileno(file_.get()), buffer + got, size - got, static_cast<off_t>(offset + got));
    if (more == 0) break;
    if (more < 0 && errno != EINTR) refuse("{}: cannot read: {}", path_, std::strerror(errno));
    got += static_cast<std::size_t>(std::max<ssize_t>(more, 0));
  }
  return got;
}

std::size_t FileBytes::line_start(std::size_t offset) const {
  if (offset == 0) return 0;
  std::array<char, 4096> buffer{};
  for (std::size_t at = offset - 1; at < size_; at += buffer.size()) {
    const std::string_view bytes(buffer.data(), read_at(at, buffer.data(), buffer.size()));
    if (const std::size_t end = bytes.find('\n'); end != std::string_view::npos)
      return at + end + 1;
  }
  return size_;
}

std::size_t FileBytes::inflate_into(char* buffer, std::size_t size) {
  z_stream& stream = *stream_;
  stream.next_out = reinterpret_cast<unsigned char*>(buffer);
  stream.avail_out = static_cast<unsigned>(size);
  while (stream.avail_out > 0) {
    if (stream.avail_in == 0) {
      stream.next_in = deflated_.data();
      stream.avail_in = static_cast<unsigned>(take(deflated_.data(), deflated_.size()));
    }
    if (!in_member_) {
      if (stream.avail_in == 0) break;
      // Archivers pad with zeros. Anything else after a member must be another.
      if (*stream.next_in == 0) {
        ++stream.next_in;
        --stream.avail_in;
        continue;
      }
      inflateReset(&stream);
    }
    const int code = inflate(&stream, Z_NO_FLUSH);
    if (code == Z_MEM_ERROR) throw std::bad_alloc();
    if (code != Z_OK && code != Z_STREAM_END)
      refuse("{}: the gzip data are truncated or damaged near byte {}", path_,
             with_commas(taken_ - stream.avail_in));
    in_member_ = code == Z_OK;
  }
  return size - stream.avail_out;
}

}  // namespace kccd::detail
