#include "io/file_bytes.hpp"

#include <sys/stat.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "runtime/format.hpp"

namespace kccd::detail {

void FileBytes::Close::operator()(std::FILE* file) const { std::fclose(file); }

void FileBytes::Close::operator()(z_stream_s* stream) const {
  inflateEnd(stream);
  delete stream;
}

FileBytes::FileBytes(std::string path) : path_(std::move(path)), held_(2) {
  file_.reset(std::fopen(path_.c_str(), "rbe"));
  struct stat facts {};
  if (!file_ || fstat(fileno(file_.get()), &facts) != 0)
    refuse("{}: cannot open: {}", path_, std::strerror(errno));
  if (S_ISDIR(facts.st_mode)) refuse("{}: is a folder, not a file", path_);
  size_ = static_cast<double>(facts.st_size);
  held_.resize(take(held_.data(), held_.size()));
  if (held_.size() < 2 || held_[0] != 0x1f || held_[1] != 0x8b) return;

  constexpr int kGzipOnly = 16 + MAX_WBITS;
  stream_.reset(new z_stream{});
  if (inflateInit2(stream_.get(), kGzipOnly) != Z_OK) throw std::bad_alloc();
  held_.resize(std::size_t{1} << 17U);
  stream_->next_in = held_.data();
  stream_->avail_in = 2;
}

std::size_t FileBytes::take(void* buffer, std::size_t size) {
  const std::size_t got = std::fread(buffer, 1, size, file_.get());
  if (std::ferror(file_.get()) != 0) refuse("{}: cannot read: {}", path_, std::strerror(errno));
  taken_ += got;
  return got;
}

std::size_t FileBytes::read(char* buffer, std::size_t size) {
  if (stream_) return inflate_into(buffer, size);
  const std::size_t first = std::min(size, held_.size());
  std::copy_n(held_.begin(), first, buffer);
  held_.erase(held_.begin(), held_.begin() + static_cast<std::ptrdiff_t>(first));
  return first + take(buffer + first, size - first);
}

std::size_t FileBytes::inflate_into(char* buffer, std::size_t size) {
  z_stream& stream = *stream_;
  stream.next_out = reinterpret_cast<unsigned char*>(buffer);
  stream.avail_out = static_cast<unsigned>(size);
  while (stream.avail_out > 0) {
    if (stream.avail_in == 0) {
      stream.next_in = held_.data();
      stream.avail_in = static_cast<unsigned>(take(held_.data(), held_.size()));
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
