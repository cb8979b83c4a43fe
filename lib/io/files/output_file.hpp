#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/files/output_set.hpp"

namespace kccd::detail {

/// The ways in which kccd starts one kind of file.
using Openings = std::vector<std::string_view>;

/// Whether it is a regular file that starts so, once any gzip is undone.
bool opens_with(const std::filesystem::path& path, const Openings& openings);

[[noreturn]] void refuse_foreign(const std::string& path);

/// Throws what OutputFile would throw about the place, and changes nothing there.
void check_output_file(const std::string& path, const Openings& openings);

/// A file that the user has named, and that appears whole or not at all. It replaces only an empty
/// file or an earlier one of its kind. A device or a pipe is written directly.
class OutputFile {
 public:
  OutputFile(std::string path, Openings openings);

  bool is_direct() const { return direct_.has_value(); }

  void write(std::string_view bytes) { file_->write(bytes); }
  /// After this, only the renames can fail.
  void close() { file_->close(); }
  /// For files of the same folder that are replaced together with it. It must not be direct.
  OutputSet& set() { return set_.value(); }
  void commit();

 private:
  std::string path_;
  Openings openings_;
  std::optional<FileWriter> direct_;
  std::optional<OutputSet> set_;
  FileWriter* file_ = nullptr;
};

}  // namespace kccd::detail
