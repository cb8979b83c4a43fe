#include "io/files/output_file.hpp"

#include <zlib.h>

#include <algorithm>
#include <utility>

#include "runtime/format.hpp"

namespace kccd::detail {

namespace fs = std::filesystem;

bool opens_with(const fs::path& path, const Openings& openings) {
  std::error_code ignored;
  gzFile file = fs::is_regular_file(path, ignored) ? gzopen(path.c_str(), "rbe") : nullptr;
  if (file == nullptr) return false;
  std::string start(256, '\0');
  start.resize(std::max(0, gzread(file, start.data(), static_cast<unsigned>(start.size()))));
  gzclose(file);
  return std::any_of(openings.begin(), openings.end(),
                     [&](std::string_view opening) { return start.rfind(opening, 0) == 0; });
}

void refuse_foreign(const std::string& path) {
  refuse(
      "{}: the results would replace this file, which kccd did not write as it now is; move it, or "
      "choose another --out",
      path);
}

void check_output_file(const std::string& path, const Openings& openings) {
  if (path.empty()) refuse("--out is empty");
  std::error_code ignored;
  const fs::file_status status = fs::status(path, ignored);
  if (fs::is_directory(status) || !fs::path(path).has_filename())
    refuse("{}: cannot write: it is a folder", path);
  if (fs::is_other(status)) return;
  if (fs::exists(fs::symlink_status(path, ignored)) && fs::file_size(path, ignored) != 0 &&
      !opens_with(path, openings))
    refuse_foreign(path);
  require_writable(fs::weakly_canonical(fs::absolute(path, ignored), ignored).parent_path(), path);
}

OutputFile::OutputFile(std::string path, Openings openings)
    : path_(std::move(path)), openings_(std::move(openings)) {
  check_output_file(path_, openings_);
  std::error_code ignored;
  if (fs::is_other(path_, ignored)) {
    file_ = &direct_.emplace(path_, path_);
    return;
  }
  const fs::path target =
      fs::is_symlink(path_, ignored) ? fs::canonical(path_, ignored) : fs::path(path_);
  const std::string name = target.filename().string();
  file_ = &set_.emplace(target.parent_path(), name, path_).add(name, path_);
}

void OutputFile::commit() {
  close();
  if (!set_) return;
  check_output_file(path_, openings_);
  set_->commit();
}

}  // namespace kccd::detail
