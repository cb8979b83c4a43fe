#pragma once

// How a set of files takes the place of an earlier one, so that a run may be killed at any point.
//
// One file is the set's mark, and the hidden work folder beside it is named after it:
//   1. The files are written in new/.
//   2. The earlier ones move to old/, the mark first.
//   3. The list `placing` appears, with the name and the size of each new file.
//   4. The new ones move into place, the mark last. That is the moment of the change.
// The work folder's state so tells how far a run came, and settle_work() ends with one whole set.

#include <filesystem>
#include <string>
#include <vector>

namespace kccd::detail {

std::filesystem::path work_folder(const std::filesystem::path& folder, const std::string& mark);
/// Where a new file is written. Names are relative to the folder, and may have subfolders.
std::filesystem::path staged_path(const std::filesystem::path& work, const std::string& name);

/// Steps 2 to 4. `names` starts with the mark, and `retired` are earlier files without a successor.
void replace_files(const std::filesystem::path& work, const std::vector<std::string>& names,
                   const std::vector<std::string>& retired);

/// Undoes a replacement whose mark has not moved in, and removes the work folder. The caller holds
/// its lock. If this is cut short itself, the next call goes on from there.
void settle_work(const std::filesystem::path& work);

/// Settles what killed runs have left in a folder, as far as that can be done.
void recover_outputs(const std::filesystem::path& folder);

/// False for another user's in a folder such as /tmp, where they could not touch this user's files
/// themselves.
bool is_trusted(const std::filesystem::path& work);

}  // namespace kccd::detail
