#include "kccd/write.hpp"

#include <filesystem>

#include "io/output_set.hpp"
#include "report/documents.hpp"
#include "runtime/format.hpp"
#include "runtime/threads.hpp"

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

  struct Document {
    const char* name;
    bool applies;
    std::function<std::string()> make;
    std::string content = {};
  };
  // summary.json is first, so it marks a whole set.
  Document documents[] = {
      {"summary.json", true, [&] { return summary_json(result); }},
      {"report.html", true, [&] { return report_html(result, labels); }},
      {"estimates.csv", true, [&] { return estimates_csv(result, labels); }},
      {"class_effects.csv", !result.class_effects.empty(),
       [&] { return class_effects_csv(result, labels); }},
      {"cv.csv", !result.cv.empty(), [&] { return cv_csv(result); }},
      {"profile.csv", any_has(result.estimates, &Estimate::profile),
       [&] { return profile_csv(result); }},
      {"covariance.csv", result.options.covariance && any_has(result.estimates, &Estimate::se),
       [&] { return covariance_csv(result); }},
      {"effects.svg", true, [&] { return effects_svg(result, labels); }}};
  const int threads = host_threads(result.options.threads);
  for_each("kccd::documents", std::size(documents), threads, [&](std::size_t k, int) {
    if (documents[k].applies) documents[k].content = documents[k].make();
  });
  OutputSet files;
  for (const Document& document : documents) {
    const std::string path = (folder / document.name).string();
    if (document.applies) files.add(path).write(document.content);
    if (!document.applies && holds_a_run) files.retire(path);
  }
  for (const auto& [name, columns] : {std::pair("draws.csv", covariate_draws(result)),
                                      std::pair("prior_draws.csv", prior_draws(result))}) {
    const std::string path = (folder / name).string();
    if (result.sampling && !columns.names.empty()) {
      OutputFile& file = files.add(path);
      draws_csv(*result.sampling, columns, threads,
                [&](std::string_view part) { file.write(part); });
    } else if (holds_a_run) {
      files.retire(path);
    }
  }
  files.commit();
}

}  // namespace kccd
