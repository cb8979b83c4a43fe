#include "report/files/folder.hpp"

#include <sys/stat.h>

#include <algorithm>

#include "io/files/output_file.hpp"
#include "io/files/replacement.hpp"
#include "report/files/summary.hpp"
#include "runtime/format.hpp"
#include "runtime/threads.hpp"

namespace kccd::detail {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> names_of(const Subfolder& part) {
  std::vector<std::string> names;
  names.reserve(part.documents.size());
  for (const Document& document : part.documents) names.push_back(document.name);
  return names;
}

void stage_part(const fs::path& folder, const Subfolder& part, int threads, OutputSet& files) {
  const std::vector<Document>& documents = part.documents;
  const auto add = [&](const std::string& name) -> FileWriter& {
    return files.add((fs::path(part.name) / name).string(), (folder / part.name / name).string());
  };
  std::vector<std::string> sums(documents.size());
  const auto stage = [&](std::size_t k) {
    FileWriter& file = add(documents[k].name);
    documents[k].make ? file.write(documents[k].make())
                      : documents[k].stream([&](std::string_view piece) { file.write(piece); });
    file.close();
    sums[k] = checksum_of_file(file.path());
  };
  for_each("kccd::documents", documents.size() - 1, threads, [&](std::size_t k, int) {
    if (documents[k + 1].make) stage(k + 1);
  });
  Json mark = Json::parse(documents[0].make());
  for (std::size_t k = 1; k < documents.size(); ++k) {
    if (!documents[k].make) stage(k);
    if (!sums[k].empty()) mark[kChecksumsKey][documents[k].name] = sums[k];
  }
  FileWriter& file = add(documents[0].name);
  file.write(json_text(mark));
  file.close();
}

}  // namespace

OutputFolder::OutputFolder(std::string path, std::vector<std::string> inputs)
    : path_(std::move(path)), inputs_(std::move(inputs)), lock_(path_) {
  if (path_.empty()) refuse("--out is empty");
  require_writable(path_, path_.string());
  if (lock_.state() == FolderLock::kBusy) refuse_busy(path_.string());
  recover_outputs(path_);
  std::error_code ignored;
  // What is still there is in use or cannot be settled, and this says which.
  if (fs::exists(work_folder(path_, kSummaryFile), ignored))
    const OutputSet settled(path_, kSummaryFile, path_.string());
  stamp_ = summary_stamp();
  subfolders_ = subfolders_in(path_);
}

std::string OutputFolder::summary_stamp() const {
  struct stat status {};
  std::error_code ignored;
  const fs::path summary = path_ / kSummaryFile;
  if (stat(summary.c_str(), &status) != 0) return "";
  return text("{} {}", status.st_ino,
              fs::last_write_time(summary, ignored).time_since_epoch().count());
}

OwnFiles OutputFolder::owned_within(const std::string& subfolder, const std::string& mark) const {
  std::error_code ignored;
  const bool listed = subfolders_.count(subfolder) > 0 &&
                      !fs::is_symlink(path_ / subfolder, ignored) &&
                      !fs::is_symlink(path_ / kOutcomesFolder, ignored);
  return subfolder.empty() || listed ? owned_in(path_ / subfolder, mark) : OwnFiles();
}

void OutputFolder::require_room(const std::string& subfolder,
                                const std::vector<std::string>& names) const {
  std::error_code ignored;
  for (fs::path up = subfolder; !up.empty(); up = up.parent_path())
    if (const fs::file_status status = fs::symlink_status(path_ / up, ignored);
        fs::exists(status) && !fs::is_directory(status))
      refuse_foreign((path_ / up).string());
  const fs::path folder = subfolder.empty() ? path_ : path_ / subfolder;
  require_writable(folder, folder.string());

  const OwnFiles owned = owned_within(subfolder, names[0]);
  if (owned.is_study && std::count(names.begin(), names.end(), kConfigFile) == 0)
    refuse("{}: the results would replace a whole study; choose another --out", folder.string());
  for (const std::string& given : inputs_) {
    const fs::path input = fs::weakly_canonical(given, ignored);
    const std::string name = input.filename().string();
    bool goes = (owned.files.count(name) > 0 || std::count(names.begin(), names.end(), name) > 0) &&
                fs::equivalent(input.parent_path(), folder, ignored);
    const std::string within = (kOutcomesFolder / input.parent_path().filename()).string();
    goes |= owned.is_study && fs::equivalent(input.parent_path(), path_ / within, ignored) &&
            owned_within(within, kSummaryFile).files.count(name) > 0;
    if (goes) refuse("{}: the results would replace this input; choose another --out", given);
  }
  for (const std::string& name : names)
    if (owned.files.count(name) == 0 && fs::exists(fs::symlink_status(folder / name, ignored)))
      refuse_foreign((folder / name).string());
}

void OutputFolder::require_no_remains(const char* why) const {
  std::set<std::string> earlier = subfolders_;
  earlier.insert("");
  for (const std::string& subfolder : earlier)
    for (const std::string& name : owned_within(subfolder, kSummaryFile).changed)
      refuse(
          "{}: this changed file of an earlier run would stay, {}; move it, or choose another "
          "--out",
          (path_ / subfolder / name).string(), why);
}

void OutputFolder::write(const std::vector<Subfolder>& parts, int threads, Reporter& reporter) {
  reporter.begin("write", static_cast<double>(parts.size()));
  const std::string& mark = parts[0].documents[0].name;
  {
    OutputSet files(path_, mark, path_.string());
    if (summary_stamp() != stamp_)
      refuse("{}: another run has written its results there meanwhile; choose another --out",
             path_.string());
    stage_part(path_, parts[0], threads, files);
    for_each("kccd::write_outcomes", parts.size() - 1, threads, [&](std::size_t k, int worker) {
      if (worker == 0) reporter.advance(threads);
      stage_part(path_, parts[k + 1], 1, files);
    });

    // As late as can be, since the user may have put a file there while the run worked.
    std::set<fs::path> written;
    for (const Subfolder& part : parts) {
      require_room(part.name, names_of(part));
      for (const Document& document : part.documents)
        written.insert(fs::path(part.name) / document.name);
    }
    std::set<std::string> earlier = mark == kSummaryFile ? subfolders_ : std::set<std::string>();
    earlier.insert("");
    for (const std::string& subfolder : earlier)
      for (const std::string& name : owned_within(subfolder, mark).files)
        if (const fs::path path = fs::path(subfolder) / name; written.count(path) == 0)
          files.retire(path.string());
    files.commit();
  }
  stamp_ = summary_stamp();
  subfolders_ = subfolders_in(path_);
}

}  // namespace kccd::detail
