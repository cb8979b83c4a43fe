#include "kccd/write.hpp"

#include <filesystem>
#include <list>

#include "io/output_file.hpp"
#include "report/documents.hpp"
#include "runtime/format.hpp"

namespace kccd {

void write_results(const Result& result, const std::string& directory,
                   const std::map<std::string, std::string>& labels) {
  using namespace detail;
  namespace fs = std::filesystem;
  std::error_code error;
  fs::create_directories(directory, error);
  if (error) refuse("{}: cannot create the folder: {}", directory, error.message());
  const fs::path folder(directory);
  const bool holds_a_run = fs::exists(folder / "summary.json", error);

  // An empty text means that the file does not apply. summary.json comes last, and marks a whole
  // set.
  const std::pair<const char*, std::string> documents[] = {
      {"estimates.csv", estimates_csv(result, labels)},
      {"class_effects.csv", result.class_effects.empty() ? "" : class_effects_csv(result, labels)},
      {"cv.csv", result.cv.empty() ? "" : cv_csv(result)},
      {"profile.csv", any_has(result.estimates, &Estimate::profile) ? profile_csv(result) : ""},
      {"effects.svg", effects_svg(result, labels)},
      {"report.html", report_html(result, labels)},
      {"summary.json", summary_json(result)}};
  std::list<OutputFile> files;
  for (const auto& [name, content] : documents) {
    if (content.empty()) continue;
    files.emplace_back((folder / name).string()).write(content);
    files.back().close();
  }
  for (const auto& [name, content] : documents)
    if (content.empty() && holds_a_run) fs::remove(folder / name, error);
  for (OutputFile& file : files) file.commit();
}

}  // namespace kccd
