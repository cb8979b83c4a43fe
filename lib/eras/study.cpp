#include "eras/study.hpp"

#include "eras/doubts.hpp"
#include "eras/options.hpp"
#include "eras/pools.hpp"
#include "eras/record_names.hpp"

namespace kccd::detail {
namespace {

constexpr std::size_t kCasesPerPiece = 512;

/// Turning an id into a token must not make two people one.
void check_tokens(const Records& records, const std::vector<Case>& cases) {
  NameTable changed;
  for (const Case& person : cases) {
    const std::string_view id = records.people[person.person];
    const std::string token = as_token(id);
    if (is_total(token))
      refuse("subject {} would be read back as a row of totals; rename it", quote(id));
    if (token == id) continue;
    const std::size_t known = changed.size();
    if (records.people.find(token) || changed.intern(token) < known)
      refuse("subject {} would be written as {}, like another subject; rename one", quote(id),
             quote(token));
  }
}

}  // namespace

Study::Study(const EraOptions& options, const RecordFiles& files, int threads, Reporter& reporter) {
  const Intake intake{options, files, threads, reporter, summary_};
  reporter.begin("read", 3);
  try {
    records_ = options.omop.empty() ? read_three_tables(intake) : read_omop(intake);
    prepare(intake);
  } catch (const InputError& error) {
    // The summary never reaches the caller, and a warning is often the cause.
    std::string message = error.what();
    for (const std::string& warning : summary_.warnings) message += text(" [{}]", warning);
    throw InputError(message);
  }
}

void Study::prepare(const Intake& intake) {
  const EraOptions& options = intake.options;
  sort_drugs(records_);
  pool_drugs(records_, intake);
  if (!options.pools.empty()) sort_drugs(records_);
  const auto require = [&](const char* option, const std::string& drug) {
    if (!records_.drugs.find(pooled_name(options, drug)))
      refuse("{}: {}", option, not_taken(quote(drug), options));
  };
  for (const std::string& drug : options.drugs) require("--drugs", drug);
  for (const auto& entry : options.windows_for) require("--windows-for", entry.first);
  if (records_.dated && records_.births.empty() && needs_age(options))
    refuse("{}: with dates, age needs a column 'birth' (another name goes in --columns birth=NAME)",
           options.periods);
  cases_ = select_cases(records_, options, summary_);
  if (cases_.empty()) {
    std::string causes;
    for (const Attrition& rule : summary_.removed)
      if (rule.people > 0) causes += text("; {}: {}", rule.rule, rule.people);
    refuse("nobody is left with an event in observed time{}", causes);
  }
  if (records_.exposures.empty())
    refuse("nobody with an event has an exposure; are ids such as {} written alike in all tables?",
           quote(records_.people[0]));
  check_tokens(records_, cases_);
  features_ = std::make_unique<Features>(options, records_, cases_);
  doubt_design(records_, cases_, intake);
  summary_.subjects = cases_.size();
  for (const Case& person : cases_) summary_.events += person.events.size();
}

std::size_t Study::pieces() const { return (cases_.size() + kCasesPerPiece - 1) / kCasesPerPiece; }

std::string Study::lines(std::size_t piece) const {
  std::string out;
  std::string tokens;
  Timeline timeline;
  const std::size_t end = std::min(cases_.size(), (piece + 1) * kCasesPerPiece);
  for (std::size_t c = piece * kCasesPerPiece; c < end; ++c) {
    features_->lay(cases_[c], timeline);
    const std::string subject = as_token(records_.people[cases_[c].person]);
    for (const auto& [pattern, era] : timeline.cut()) {
      tokens.clear();
      for (const std::uint64_t feature : pattern) features_->append_tokens(feature, tokens);
      append_era(out, subject, era, tokens);
    }
  }
  return out;
}

}  // namespace kccd::detail
