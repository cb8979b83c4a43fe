// The page that leads to the report on each of several outcomes.
#include <algorithm>
#include <numeric>

#include "report/data_table.hpp"
#include "report/discretion.hpp"
#include "study_report/parts.hpp"

namespace kccd::detail {

std::string index_html(const std::vector<Findings>& all, const std::vector<std::string>& folders,
                       const Plan& plan) {
  const std::size_t failed =
      std::count_if(all.begin(), all.end(), [](const Findings& one) { return one.result.failed; });
  std::vector<std::string> shared = all[0].result.eras.warnings;
  for (const Findings& findings : all) {
    const std::vector<std::string>& own = findings.result.eras.warnings;
    shared.erase(std::mismatch(shared.begin(), shared.end(), own.begin(), own.end()).first,
                 shared.end());
  }
  for (std::string& warning : shared) warning = discreet(warning, {});
  const std::string title =
      "A self-controlled case series for each of " + counted(all.size(), "outcome");
  std::string html =
      text(
          "<h1>{}</h1>\n<p class=\"note\">{}Each outcome is studied by itself, and no limit or "
          "rate of "
          "false discoveries allows for their number. estimates.csv has the estimates of "
          "all.</p>\n",
          title, failed > 0 ? text("{} could not be studied. ", with_commas(failed)) : "") +
      min_count_html(plan) + warnings_html(shared);

  // Those with the most cases come first, unless the user has given an order.
  std::vector<std::size_t> order(all.size());
  std::iota(order.begin(), order.end(), 0);
  const auto size = [&](std::size_t k) {
    const OutcomeResult& result = all[k].result;
    return std::pair(!result.failed, is_hidden(result.eras.subjects) ? 1 : result.eras.subjects);
  };
  if (plan.options.all_outcomes)
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t a, std::size_t b) { return size(a) > size(b); });
  html += data_table("Outcomes", "",
                     {{"Outcome"},
                      {"Id"},
                      {"Cases", true},
                      {"Events", true},
                      {"Answer"},
                      {"Warnings", true},
                      {"Diagnostics"}},
                     all.size(), [&](std::size_t row) {
                       const std::size_t k = order[row];
                       const OutcomeResult& result = all[k].result;
                       return (result.failed ? text_cell(result.label)
                                             : text(R"(<td><a href="{}/report.html">{}</a></td>)",
                                                    folders[k], escape(result.label))) +
                              text_cell(result.outcome) + count_cell(result.eras.subjects) +
                              count_cell(result.eras.events) + text_cell(answer_for_files(all[k])) +
                              count_cell(result.fit.warnings.size() - shared.size()) +
                              text_cell(result.verdict.empty() ? "" : result.verdict[0]);
                     });
  return page_html(title, html);
}

}  // namespace kccd::detail
