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
  /// Names a folder that goes at the end, if it is empty by then.
  void prune(std::string folder) { pruned_.push_back(std::move(folder)); }
  /// Adds all of another set after its own.
  void take(OutputSet& other);
  void commit();

 private:
  std::list<OutputFile> files_;
  std::vector<std::string> retired_;
  std::vector<std::string> pruned_;
};

}  // namespace kccd::detail
