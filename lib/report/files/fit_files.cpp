#include "kccd/write.hpp"

#include <algorithm>

#include "report/files/folder.hpp"
#include "report/files/summary.hpp"
#include "runtime/threads.hpp"
#include "study/disclosure/discretion.hpp"

namespace kccd {

std::vector<detail::Document> detail::documents_of(const Result& result, const Labels& labels) {
  std::vector<Document> documents = {
      {"summary.json",
       [&] {
         return summary_text(summary_json(result, warnings_for_files(result)), result.model);
       }},
      {"report.html", [&] { return report_html(result, labels); }},
      {"estimates.csv", [&] { return estimates_csv(result, labels); }},
      {"effects.svg", [&] { return effects_svg(result, labels); }}};
  if (!result.class_effects.empty())
    documents.push_back({"class_effects.csv", [&] { return class_effects_csv(result, labels); }});
  if (!result.cv.empty()) documents.push_back({"cv.csv", [&] { return cv_csv(result); }});
  if (std::any_of(result.estimates.begin(), result.estimates.end(),
                  [](const Estimate& row) { return row.profile || !row.profile_curve.empty(); }))
    documents.push_back({"profile.csv", [&] { return profile_csv(result); }});
  if (result.options.covariance && any_has(result.estimates, &Estimate::se))
    documents.push_back({"covariance.csv", [&] { return covariance_csv(result); }});
  const auto add_draws = [&](const char* name, DrawColumns columns) {
    if (!result.sampling || columns.names.empty()) return;
    documents.push_back(
        {name,
         {},
         [&result, &sampling = *result.sampling, columns = std::move(columns)](const auto& write) {
           draws_csv(sampling, columns, host_threads(result.options.threads), write);
         }});
  };
  add_draws("draws.csv", covariate_draws(result));
  add_draws("prior_draws.csv", prior_draws(result));
  return documents;
}

std::vector<std::string> detail::fit_file_names(const FitOptions& options) {
  std::vector<std::string> names = {kSummaryFile, "report.html", "estimates.csv", "effects.svg"};
  const bool has_prior = options.prior != Prior::none;
  const bool samples_variance = options.sample_variance || options.sample_group_variance;
  const bool open_variance =
      !options.variance || (!options.groups.empty() && !options.group_variance);
  // Joint outcomes are groups too, and only the data tell of those.
  for (const auto& [name, possible] : {std::pair("class_effects.csv", has_prior),
                                       {"cv.csv", has_prior && open_variance && !samples_variance},
                                       {"profile.csv", !options.profile.empty()},
                                       {"covariance.csv", options.covariance},
                                       {"draws.csv", options.save_draws},
                                       {"prior_draws.csv", options.save_draws && has_prior}})
    if (possible) names.emplace_back(name);
  return names;
}

ResultsFolder::ResultsFolder(const std::string& directory, const FitOptions& options,
                             const std::vector<std::string>& inputs)
    : folder_(std::make_shared<detail::OutputFolder>(directory, inputs)) {
  folder_->require_room("", detail::fit_file_names(options));
}

void ResultsFolder::write(const Result& result, const std::map<std::string, std::string>& labels) {
  detail::Reporter unheard;
  folder_->write({{"", detail::documents_of(result, labels)}},
                 detail::host_threads(result.options.threads), unheard);
}

void write_results(const Result& result, const std::string& directory,
                   const std::map<std::string, std::string>& labels) {
  ResultsFolder(directory, result.options).write(result, labels);
}

void check_output(const std::string& directory, const std::vector<std::string>& inputs) {
  const ResultsFolder checked(directory, {}, inputs);
}

}  // namespace kccd
