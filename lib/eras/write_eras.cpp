#include <atomic>
#include <filesystem>

#include "eras/features.hpp"
#include "io/output_file.hpp"
#include "kccd/eras.hpp"

namespace kccd {
namespace detail {
namespace {

constexpr std::size_t kCasesPerPiece = 512;

void protect_inputs(const EraOptions& options, const std::string& path) {
  std::vector<std::string> inputs = {options.periods, options.exposures, options.events};
  if (!options.omop.empty())
    for (const char* table : {"observation_period", "drug_era", "drug_exposure",
                              "condition_occurrence", "cohort", "person"})
      inputs.push_back(find_table(options.omop, table).value_or(""));
  std::error_code ignored;
  for (const std::string& input : inputs)
    if (std::filesystem::equivalent(input, path, ignored))
      refuse("{}: the output would replace an input", path);
}

/// Turning an id into a token must not make two people one.
void check_tokens(const Records& records, const std::vector<Case>& cases) {
  NameTable changed;
  for (const Case& person : cases) {
    const std::string_view id = records.people[person.person];
    const std::string token = as_token(id);
    if (token == id) continue;
    const std::size_t known = changed.size();
    if (records.people.find(token) || changed.intern(token) < known)
      refuse("subject {} would be written as {}, like another subject; rename one", quote(id),
             quote(token));
  }
}

}  // namespace
}  // namespace detail

EraSummary write_eras(const EraOptions& options, const std::string& path,
                      const ProgressCallback& progress) {
  using namespace detail;
  check_era_options(options);
  protect_inputs(options, path);
  OutputFile file(path);
  Reporter reporter(progress);
  const int threads = host_threads(options.threads);
  Records records = read_records(options, threads, reporter);
  EraSummary summary;
  const std::vector<Case> cases = select_cases(records, options, summary);
  if (cases.empty()) {
    std::string causes;
    for (const Attrition& rule : summary.removed)
      if (rule.people > 0) causes += text("; {}: {}", rule.rule, rule.people);
    refuse("nobody is left with an event in observed time{}", causes);
  }
  if (records.exposures.empty())
    refuse("nobody with an event has an exposure; are ids such as {} written alike in all tables?",
           quote(records.people[0]));
  check_tokens(records, cases);
  const Features features(options, records, cases);

  std::atomic<std::size_t> era_count{0};
  const std::size_t pieces = (cases.size() + kCasesPerPiece - 1) / kCasesPerPiece;
  reporter.begin("write", static_cast<double>(pieces));
  file.write(kBsccsHeader);
  file.write_pieces(pieces, threads, reporter, [&](std::size_t piece) {
    std::string lines;
    std::string tokens;
    Timeline timeline;
    for (std::size_t c = piece * kCasesPerPiece;
         c < std::min(cases.size(), (piece + 1) * kCasesPerPiece); ++c) {
      features.lay(cases[c], timeline);
      const std::string subject = as_token(records.people[cases[c].person]);
      const auto eras = timeline.cut();
      for (const auto& [pattern, era] : eras) {
        tokens.clear();
        for (const std::uint64_t feature : pattern) features.append_tokens(feature, tokens);
        append_era(lines, subject, era, tokens);
      }
      era_count += eras.size();
    }
    return lines;
  });
  file.commit();

  summary.subjects = cases.size();
  summary.eras = era_count;
  for (const Case& person : cases) summary.events += person.events.size();
  return summary;
}

}  // namespace kccd
