#pragma once

#include <list>
#include <vector>

#include "io/output_file.hpp"

namespace kccd::detail {

/// Files that replace an earlier set together. A failure leaves the earlier set as it was. A crash
/// leaves files of one set only, and the file that was added first only if that set is whole.
class OutputSet {
 public:
  OutputFile& add(std::string path) { return files_.emplace_back(std::move(path)); }
  /// Names a file of the earlier set that has no successor.
  void retire(std::string path) { retired_.push_back(std::move(path)); }
  void commit();

 private:
  std::list<OutputFile> files_;
  std::vector<std::string> retired_;
};

}  // namespace kccd::detail
