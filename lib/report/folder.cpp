#include "report/folder.hpp"

#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "options/config.hpp"
#include "runtime/format.hpp"
#include "runtime/threads.hpp"

namespace kccd {
namespace detail {
namespace {

namespace fs = std::filesystem;

void retire_rest(const fs::path& folder, const std::vector<Document>& documents,
                 const std::set<std::string>& outcomes, OutputSet& files) {
  const auto retire = [&](const char* name) {
    if (std::none_of(documents.begin(), documents.end(),
                     [name](const Document& document) { return document.name == name; }))
      files.retire((folder / name).string());
  };
  std::error_code error;
  if (!fs::exists(folder / "summary.json", error)) return;
  std::for_each(std::begin(kFitFiles), std::end(kFitFiles), retire);
  if (!holds_a_study(folder.string())) return;
  std::for_each(std::begin(kStudyFiles), std::end(kStudyFiles), retire);
  for (const auto& entry : fs::directory_iterator(folder / kOutcomesFolder, error)) {
    if (entry.is_symlink(error) || outcomes.count(entry.path().filename().string()) > 0 ||
        !holds_a_study(entry.path().string()))
      continue;
    retire_rest(entry.path(), {}, {}, files);
    files.prune(entry.path().string());
  }
  if (!error) files.prune((folder / kOutcomesFolder).string());
}

}  // namespace

bool holds_a_study(const std::string& folder) {
  const fs::path path = fs::path(folder) / kConfigFile;
  std::error_code ignored;
  std::string title;
  if (fs::is_regular_file(path, ignored)) std::getline(std::ifstream(path), title);
  return title.rfind(kConfigMark, 0) == 0;
}

void stage_folder(const std::string& folder, const std::vector<Document>& documents, int threads,
                  OutputSet& files, const std::set<std::string>& outcomes) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (error) refuse("{}: cannot create the folder: {}", folder, error.message());
  retire_rest(folder, documents, outcomes, files);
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
    if (documents[k].stream) documents[k].stream(*opened[k]);
    opened[k]->close();
  }
}

}  // namespace detail

void check_output(const std::string& directory, const std::vector<std::string>& inputs) {
  using namespace detail;
  if (directory.empty()) refuse("--out is empty");
  std::error_code error;
  fs::path existing = fs::absolute(directory, error);
  while (!fs::exists(existing, error) && existing.has_relative_path())
    existing = existing.parent_path();
  if (!fs::is_directory(existing, error))
    refuse("{}: cannot write there: {} is not a folder", directory, existing.string());
  if (access(existing.c_str(), W_OK | X_OK) != 0)
    refuse("{}: cannot write there: no permission", directory);
  for (const char* name : kFitFiles)
    protect_inputs_from((fs::path(directory) / name).string(), inputs);
}

void detail::protect_inputs_from(const std::string& output,
                                 const std::vector<std::string>& inputs) {
  std::error_code ignored;
  for (const std::string& input : inputs)
    if (fs::equivalent(output, input, ignored))
      refuse("{}: the results would replace this input; choose another --out", input);
}

}  // namespace kccd
