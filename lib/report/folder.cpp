#include "report/folder.hpp"

#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "options/config.hpp"
#include "report/summary.hpp"
#include "runtime/format.hpp"
#include "runtime/threads.hpp"

namespace kccd {
namespace detail {
namespace {

namespace fs = std::filesystem;

bool is_study_file(const std::string& name) {
  return std::count(std::begin(kStudyFiles), std::end(kStudyFiles), name) > 0;
}

std::ifstream open_if_regular(const fs::path& path) {
  std::error_code ignored;
  return fs::is_regular_file(path, ignored) ? std::ifstream(path) : std::ifstream();
}

/// What an earlier study wrote. Its study.toml is no longer its own once the title is gone.
std::set<std::string> files_of_study(const fs::path& folder) {
  const Json summary = Json::parse(open_if_regular(folder / "summary.json"), nullptr, false);
  std::set<std::string> names;
  if (summary.contains(kFilesKey) && summary.contains("format_version"))
    for (const Json& name : summary[kFilesKey])
      if (name.is_string()) names.insert(name.get<std::string>());
  std::string title;
  std::getline(open_if_regular(folder / kConfigFile), title);
  if (title.rfind(kConfigMark, 0) != 0) names.erase(kConfigFile);
  return names;
}

void check_claims(const fs::path& folder, const std::vector<std::string>& study_files) {
  const std::set<std::string> earlier = files_of_study(folder);
  if (study_files.empty() && !earlier.empty())
    refuse("{}: the results would replace a whole study; choose another --out", folder.string());
  std::error_code ignored;
  for (const std::string& name : study_files)
    if (earlier.count(name) == 0 && fs::exists(folder / name, ignored))
      refuse(
          "{}: the results would replace this file, which is not an earlier study's; choose "
          "another --out",
          (folder / name).string());
}

void retire_rest(const fs::path& folder, const std::set<std::string>& kept, OutputSet& files) {
  std::error_code error;
  if (!fs::exists(folder / "summary.json", error)) return;
  const std::set<std::string> earlier = files_of_study(folder);
  for (const char* name : kFitFiles)
    if (kept.count(name) == 0) files.retire((folder / name).string());
  for (const char* name : kStudyFiles)
    if (kept.count(name) == 0 && earlier.count(name) > 0) files.retire((folder / name).string());
  bool emptied = false;
  for (const auto& entry : fs::directory_iterator(folder / kOutcomesFolder, error)) {
    const std::string name = (kOutcomesFolder / entry.path().filename()).string();
    if (entry.is_symlink(error) || kept.count(name) > 0 || earlier.count(name) == 0) continue;
    retire_rest(entry.path(), {}, files);
    files.prune(entry.path().string());
    emptied = true;
  }
  if (emptied) files.prune((folder / kOutcomesFolder).string());
}

/// Also retires the rest of an earlier fit or study in the folder, but for the subfolders in
/// `outcomes`.
void stage_folder(const std::string& folder, const std::vector<Document>& documents, int threads,
                  OutputSet& files, const std::set<std::string>& outcomes) {
  std::set<std::string> kept = outcomes;
  std::vector<std::string> study_files;
  for (const Document& document : documents) {
    kept.insert(document.name);
    if (is_study_file(document.name)) study_files.push_back(document.name);
  }
  check_claims(folder, study_files);
  std::error_code error;
  fs::create_directories(folder, error);
  if (error) refuse("{}: cannot create the folder: {}", folder, error.message());
  retire_rest(folder, kept, files);
  std::vector<OutputFile*> opened;
  opened.reserve(documents.size());
  for (const Document& document : documents)
    opened.push_back(&files.add((fs::path(folder) / document.name).string()));
  for_each("kccd::documents", documents.size(), threads, [&](std::size_t k, int) {
    if (!documents[k].make) return;
    opened[k]->write(documents[k].make());
    opened[k]->close();
  });
  for (std::size_t k = 0; k < documents.size(); ++k) {
    if (documents[k].stream)
      documents[k].stream([&](std::string_view part) { opened[k]->write(part); });
    opened[k]->close();
  }
}

}  // namespace

void check_folder(const std::string& folder, const std::vector<std::string>& study_files,
                  const std::vector<std::string>& inputs) {
  if (folder.empty()) refuse("--out is empty");
  std::error_code error;
  fs::path existing = fs::absolute(folder, error);
  while (!fs::exists(existing, error) && existing.has_relative_path())
    existing = existing.parent_path();
  if (!fs::is_directory(existing, error))
    refuse("{}: cannot write there: {} is not a folder", folder, existing.string());
  if (access(existing.c_str(), W_OK | X_OK) != 0)
    refuse("{}: cannot write there: no permission", folder);

  std::vector<fs::path> places = {folder};
  if (!study_files.empty())
    for (const auto& entry : fs::directory_iterator(fs::path(folder) / kOutcomesFolder, error))
      places.push_back(entry.path());
  for (const std::string& input : inputs)
    for (const fs::path& place : places)
      for (const char* name : kFitFiles)
        if (fs::equivalent(place / name, input, error))
          refuse("{}: the results would replace this input; choose another --out", input);
  check_claims(folder, study_files);
}

void write_folder(const std::string& folder, const std::vector<Subfolder>& parts, int threads,
                  Reporter& reporter) {
  reporter.begin("write", static_cast<double>(parts.size()));
  std::set<std::string> names;
  for (std::size_t k = 1; k < parts.size(); ++k) names.insert(parts[k].name);
  std::vector<OutputSet> sets(parts.size());
  stage_folder(folder, parts[0].documents, threads, sets[0], names);
  for_each("kccd::write_outcomes", parts.size() - 1, threads, [&](std::size_t k, int worker) {
    if (worker == 0) reporter.advance(threads);
    stage_folder((fs::path(folder) / parts[k + 1].name).string(), parts[k + 1].documents, 1,
                 sets[k + 1], {});
  });
  for (std::size_t k = 1; k < sets.size(); ++k) sets[0].take(sets[k]);
  sets[0].commit();
}

}  // namespace detail

void check_output(const std::string& directory, const std::vector<std::string>& inputs) {
  detail::check_folder(directory, {}, inputs);
}

}  // namespace kccd
