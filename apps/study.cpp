#include <algorithm>
#include <cstdio>
#include <filesystem>
#include <set>
#include <sstream>

#include "apps/commands.hpp"
#include "apps/console.hpp"
#include "apps/print_result.hpp"

namespace kccd::app {
namespace {

void print_wrapped(const std::string& paragraph, const char* first_indent = "",
                   const char* later_indent = "") {
  const char* indent = first_indent;
  constexpr std::size_t kColumns = 100;
  std::istringstream words(paragraph);
  std::string line;
  for (std::string word; words >> word; line += word) {
    if (!line.empty() && line.size() + word.size() >= kColumns) {
      std::printf("%s%s\n", indent, line.c_str());
      indent = later_indent;
      line.clear();
    }
    if (!line.empty()) line += ' ';
  }
  std::printf("%s%s\n", indent, line.c_str());
}

void print_one(const OutcomeResult& outcome) {
  for (const std::string& warning : outcome.fit.warnings)
    std::fprintf(stderr, "kccd: warning: %s\n", warning.c_str());
  print_wrapped(outcome.question);
  std::printf("%s cases with %s events, of %s people on record\n\n",
              spell_count(outcome.eras.subjects).c_str(), spell_count(outcome.eras.events).c_str(),
              spell_count(outcome.eras.people_read).c_str());
  std::vector<const Estimate*> rows;
  rows.reserve(outcome.highlights.size());
  for (const Estimate& row : outcome.highlights) rows.push_back(&row);
  if (!rows.empty()) print_rows(outcome.fit.model, rows, signals(outcome.fit), {});
  std::printf("\n");
  print_wrapped(outcome.answer);
  for (std::size_t k = 0; k < outcome.verdict.size(); ++k) {
    if (k == 0) std::printf("\n");
    k == 0 ? print_wrapped(outcome.verdict[k]) : print_wrapped(outcome.verdict[k], "- ", "  ");
  }
}

void print_several(const std::vector<OutcomeResult>& outcomes) {
  constexpr std::size_t kShown = 20;
  std::set<std::string> said;
  for (const OutcomeResult& outcome : outcomes)
    for (const std::string& warning : outcome.eras.warnings)
      if (said.insert(warning).second && said.size() <= kShown)
        std::fprintf(stderr, "kccd: warning: %s\n", warning.c_str());
  for (std::size_t k = 0; k < std::min(outcomes.size(), kShown); ++k) {
    const OutcomeResult& outcome = outcomes[k];
    std::printf("%s: %s case(s)", outcome.label.c_str(),
                spell_count(outcome.eras.subjects).c_str());
    if (const std::size_t warnings = outcome.fit.warnings.size(); warnings > 0 && !outcome.failed)
      std::printf("; %zu warning(s) in its report", warnings);
    std::printf("\n");
    print_wrapped(outcome.answer, "  ", "  ");
    if (!outcome.verdict.empty()) print_wrapped(outcome.verdict[0], "  ", "  ");
  }
  if (outcomes.size() > kShown) std::printf("... and %zu more\n", outcomes.size() - kShown);

  std::optional<double> level;
  std::size_t signals = 0;
  for (const OutcomeResult& outcome : outcomes) {
    if (outcome.fit.options.fdr) level = outcome.fit.options.fdr;
    for (const Estimate& row : outcome.fit.estimates)
      signals += row.overall_fdr && row.overall_fdr <= level ? 1 : 0;
  }
  if (level)
    std::printf("\n%zu signal(s) at a false discovery rate of %g%% over all outcomes\n", signals,
                100 * *level);
}

}  // namespace

int run_study(const StudyOptions& options) {
  if (options.out.empty()) throw InputError("--out is required (see --help)");
  exit_on_interrupt();
  limit_threads(options.fit.threads);
  ProgressDisplay display;
  const std::vector<OutcomeResult> outcomes = study(options, display.callback_for_files());
  display.finish();

  const bool several = outcomes.size() > 1 || options.all_outcomes;
  several ? print_several(outcomes) : print_one(outcomes[0]);
  std::printf(
      "\nReport: %s\n",
      (std::filesystem::path(options.out) / (several ? "index.html" : "report.html")).c_str());
  const auto complete = [](const OutcomeResult& outcome) { return outcome.fit.converged; };
  return std::all_of(outcomes.begin(), outcomes.end(), complete) ? kDone : kNoEstimate;
}

}  // namespace kccd::app
