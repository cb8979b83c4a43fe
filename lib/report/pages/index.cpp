// The page that leads to the report on each of several outcomes.
#include <algorithm>
#include <numeric>

#include "report/data_table.hpp"
#include "report/study_parts.hpp"
#include "study/disclosure/discretion.hpp"
#include "study/pairs.hpp"
#include "study/words.hpp"

namespace kccd::detail {
namespace {

std::string outcome_link(const Findings& findings, const std::string& folder) {
  return text(R"(<td><a href="{}/report.html">{}</a></td>)", folder, escape(findings.result.label));
}

/// The signals, and some of the pairs that come next.
std::string pairs_html(const std::vector<Findings>& all, const std::vector<std::string>& folders,
                       const Plan& plan) {
  constexpr std::size_t kFurtherPairs = 100;
  std::vector<Pair> pairs = rank_pairs(all);
  if (pairs.empty()) return "";
  const bool rated = pairs[0].effect->row->overall_fdr.has_value();
  const double level = plan.fit.fdr.value_or(kUsualFdr);
  const std::size_t signals = std::count_if(pairs.begin(), pairs.end(), [&](const Pair& pair) {
    return pair.effect->row->overall_fdr.value_or(HUGE_VAL) <= level;
  });
  pairs.resize(std::min(pairs.size(), signals + kFurtherPairs));
  std::vector<Heading> headings = {{"Drug"},
                                   {"Outcome"},
                                   {"Rate ratio", true},
                                   {"95% limits", true},
                                   {"Exposed events", true},
                                   {"Expected", true}};
  if (rated) headings.push_back({"False discovery rate", true});
  const std::string preface =
      rated ? text(
                  "At a false discovery rate of {:g}% over all outcomes, the list of signals has "
                  "{}. They come first. The rate allows for chance, and not for bias.",
                  100 * level, counted(signals, "pair"))
            : "The pairs are ranked by their lower limits, which do not allow for their number.";
  return data_table("Drugs and outcomes", "<p>" + preface + "</p>\n", headings, pairs.size(),
                    [&](std::size_t k) {
                      const Estimate& row = *pairs[k].effect->row;
                      const double expected = row.expected_events.value_or(NAN);
                      const double rate = row.overall_fdr.value_or(NAN);
                      return text_cell(named(*pairs[k].drug, *pairs[k].effect).name) +
                             outcome_link(all[pairs[k].outcome], folders[pairs[k].outcome]) +
                             ratio_cell(row.estimate) + interval_cell(row.limits) +
                             count_cell(row.exposed.value_or(Exposure()).events) +
                             number_cell(expected, text("{:.1f}", expected)) +
                             (rated ? number_cell(rate, text("{:.1f}%", 100 * rate)) : "");
                    });
}

}  // namespace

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
          "<h1>{}</h1>\n<p class=\"note\">{}Each outcome is studied by itself, and its own answer "
          "does not allow for their number. estimates.csv has the estimates of all.</p>\n",
          title, failed > 0 ? text("{} could not be studied. ", with_commas(failed)) : "") +
      min_count_html(plan) + warnings_html(shared) + pairs_html(all, folders, plan);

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
  html += data_table(
      "Outcomes", "",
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
        return (result.failed ? text_cell(result.label) : outcome_link(all[k], folders[k])) +
               text_cell(result.outcome) + count_cell(result.eras.subjects) +
               count_cell(result.eras.events) + text_cell(answer_for_files(all[k])) +
               count_cell(result.fit.warnings.size() - shared.size()) +
               text_cell(result.verdict.empty() ? "" : result.verdict[0]);
      });
  return page_html(title, html);
}

}  // namespace kccd::detail
