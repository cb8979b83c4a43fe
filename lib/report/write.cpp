#include "kccd/write.hpp"

#include <filesystem>

#include "io/output_set.hpp"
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

  // An empty text means that the file does not apply. summary.json is first, so it marks a whole
  // set.
  const std::pair<const char*, std::string> documents[] = {
      {"summary.json", summary_json(result)},
      {"estimates.csv", estimates_csv(result, labels)},
      {"class_effects.csv", result.class_effects.empty() ? "" : class_effects_csv(result, labels)},
      {"cv.csv", result.cv.empty() ? "" : cv_csv(result)},
      {"profile.csv", any_has(result.estimates, &Estimate::profile) ? profile_csv(result) : ""},
      {"effects.svg", effects_svg(result, labels)},
      {"report.html", report_html(result, labels)}};
  OutputSet files;
  for (const auto& [name, content] : documents) {
    if (!content.empty()) files.add((folder / name).string()).write(content);
    if (content.empty() && holds_a_run) files.retire((folder / name).string());
  }
  files.commit();
}

}  // namespace kccd
