#include "kccd/write.hpp"

#include "report/folder.hpp"
#include "report/summary.hpp"
#include "runtime/threads.hpp"

namespace kccd {

std::vector<detail::Document> detail::documents_of(const Result& result, const Labels& labels) {
  std::vector<Document> documents = {
      {"summary.json", [&] { return summary_text(summary_json(result), result.model); }},
      {"report.html", [&] { return report_html(result, labels); }},
      {"estimates.csv", [&] { return estimates_csv(result, labels); }},
      {"effects.svg", [&] { return effects_svg(result, labels); }}};
  if (!result.class_effects.empty())
    documents.push_back({"class_effects.csv", [&] { return class_effects_csv(result, labels); }});
  if (!result.cv.empty()) documents.push_back({"cv.csv", [&] { return cv_csv(result); }});
  if (any_has(result.estimates, &Estimate::profile))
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

void write_results(const Result& result, const std::string& directory,
                   const std::map<std::string, std::string>& labels) {
  using namespace detail;
  Reporter unheard;
  write_folder(directory, {{"", documents_of(result, labels)}},
               host_threads(result.options.threads), unheard);
}

}  // namespace kccd
