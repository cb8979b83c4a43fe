#pragma once

#include <list>
#include <mutex>
#include <optional>
#include <vector>

#include "io/files/file_writer.hpp"
#include "io/files/folder_lock.hpp"
#include "runtime/signal_hold.hpp"

namespace kccd::detail {

/// Files that replace an earlier set together, as io/files/replacement.hpp describes. Without
/// commit(), or if that fails, the earlier set stays as it was. Only one run at a time has a set.
class OutputSet {
 public:
  /// Makes the folder, and settles what killed runs have left in it. `shown` names the set.
  OutputSet(const std::filesystem::path& folder, std::string mark, const std::string& shown);
  OutputSet(const OutputSet&) = delete;
  OutputSet& operator=(const OutputSet&) = delete;
  ~OutputSet();

  /// Names are relative to the folder, and the mark must be among them. Any thread may call this.
  FileWriter& add(const std::string& name, const std::string& shown);
  /// Names a file of the earlier set that has no successor.
  void retire(std::string name) { retired_.push_back(std::move(name)); }
  void commit();

 private:
  void lock_work(const std::string& shown);
  void remove_made_folders() const;

  /// The first member, so that a signal takes effect only when all is settled.
  SignalHold hold_;
  std::filesystem::path work_;
  /// The folders that this has made, the innermost first.
  std::vector<std::filesystem::path> made_;
  std::optional<FolderLock> lock_;
  std::mutex adding_;
  std::list<FileWriter> files_;
  std::vector<std::string> names_;
  std::vector<std::string> retired_;
};

}  // namespace kccd::detail
