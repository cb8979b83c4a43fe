#include "io/output_file.hpp"

#include <unistd.h>
#include <zlib.h>

#include <atomic>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <utility>
#include <vector>

#include "runtime/format.hpp"
#include "runtime/runtime.hpp"

namespace kccd::detail {

namespace fs = std::filesystem;

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
  static std::atomic<unsigned> count{0};
  std::error_code error;
  const bool compressed = fs::path(path_).extension() == ".gz";
  const fs::file_status status = fs::status(path_, error);
  if (fs::is_directory(status)) refuse("{}: cannot write: it is a folder", path_);
  if (fs::is_regular_file(status) && fs::is_symlink(path_, error))
    path_ = fs::canonical(path_, error).string();
  if (!fs::exists(status) || fs::is_regular_file(status)) {
    const fs::path target(path_);
    if (target.has_parent_path()) fs::create_directories(target.parent_path(), error);
    temporary_ = (target.parent_path() /
                  text(".{}.{}-{}.part", target.filename().string(), getpid(), count++))
                     .string();
  }
  file_ = gzopen((temporary_.empty() ? path_ : temporary_).c_str(), compressed ? "wb1e" : "wbTe");
  if (file_ == nullptr) fail();
}

OutputFile::~OutputFile() {
  if (file_ != nullptr) gzclose(file_);
  if (!temporary_.empty()) std::remove(temporary_.c_str());
}

void OutputFile::fail() const { refuse("{}: cannot write: {}", path_, std::strerror(errno)); }

void OutputFile::write(std::string_view bytes) {
  if (!bytes.empty() && gzfwrite(bytes.data(), 1, bytes.size(), file_) != bytes.size()) fail();
}

void OutputFile::write_pieces(std::size_t count, int threads, Reporter& reporter,
                              const std::function<std::string(std::size_t)>& make) {
  const std::size_t round = 4 * static_cast<std::size_t>(threads);
  for (std::size_t first = 0; first < count; first += round) {
    std::vector<std::string> pieces(std::min(round, count - first));
    for_each("kccd::format", pieces.size(), threads,
             [&](std::size_t p, int) { pieces[p] = make(first + p); });
    for (const std::string& piece : pieces) write(piece);
    reporter.advance(static_cast<double>(pieces.size()));
  }
}

void OutputFile::close() {
  if (file_ != nullptr && gzclose(std::exchange(file_, nullptr)) != Z_OK) fail();
}

void OutputFile::commit() {
  close();
  if (!temporary_.empty() && std::rename(temporary_.c_str(), path_.c_str()) != 0) fail();
  temporary_.clear();
}

}  // namespace kccd::detail
