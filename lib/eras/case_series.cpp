#include "eras/case_series.hpp"

#include "data/assembler.hpp"
#include "eras/doubts.hpp"
#include "io/pipeline.hpp"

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

Selection checked_selection(const Records& records, const Outcome& outcome, const Intake& intake) {
  EraSummary& summary = intake.summary;
  Selection selection = select_cases(records, outcome, intake.options, summary);
  if (selection.cases.empty()) {
    std::string causes;
    for (const Attrition& rule : summary.removed)
      if (rule.people > 0) causes += text("; {}: {}", rule.rule, rule.people);
    refuse("nobody is left with an event in observed time{}", causes);
  }
  if (records.exposures.empty())
    refuse("nobody with an event has an exposure; are ids such as {} written alike in all tables?",
           quote(records.people[0]));
  check_tokens(records, selection.cases);
  summary.subjects = selection.cases.size();
  for (const Case& person : selection.cases) summary.events += person.events.size();
  return selection;
}

/// Numbers a block's covariates as they turn up.
class BlockColumns {
 public:
  BlockColumns(const std::vector<Term>& terms, const std::vector<std::string>& further,
               const Interaction& interaction, RowBlock& block)
      : terms_(terms),
        further_(further),
        interaction_(interaction),
        block_(block),
        common_(terms.size() + further.size(), kUnused) {}

  void add(std::uint32_t term, double value, std::uint32_t level) {
    const bool divided =
        interaction_.trait != nullptr && term < terms_.size() && interaction_.terms[term];
    if (!divided || interaction_.reference) {
      if (common_[term] == kUnused)
        common_[term] =
            append(term < terms_.size() ? terms_[term].name : further_[term - terms_.size()]);
      block_.eras.add(common_[term], value);
    }
    if (!divided || interaction_.reference == level) return;
    std::uint32_t& own = by_level_.try_emplace({term, level}, kUnused).first->second;
    if (own == kUnused) own = append(interaction_.name(terms_[term], level));
    block_.eras.add(own, value);
  }

 private:
  static constexpr std::uint32_t kUnused = UINT32_MAX;

  std::uint32_t append(std::string_view name) {
    block_.covariates.push_back(name);
    return static_cast<std::uint32_t>(block_.covariates.size() - 1);
  }

  const std::vector<Term>& terms_;
  const std::vector<std::string>& further_;
  const Interaction& interaction_;
  RowBlock& block_;
  std::vector<std::uint32_t> common_;
  std::map<std::pair<std::uint32_t, std::uint32_t>, std::uint32_t> by_level_;
};

}  // namespace

CaseSeries::CaseSeries(const Records& records, const Outcome& outcome, const Intake& intake)
    : records_(records),
      selection_(checked_selection(records, outcome, intake)),
      features_(intake.options, records, selection_.cases) {
  doubt_design(records, selection_.cases, intake);
}

std::size_t CaseSeries::pieces() const {
  return (cases().size() + kCasesPerPiece - 1) / kCasesPerPiece;
}

Slice<Case> CaseSeries::cases_of(std::size_t piece) const {
  const std::size_t first = piece * kCasesPerPiece;
  return {cases().data() + first, std::min(kCasesPerPiece, cases().size() - first)};
}

std::string CaseSeries::lines(std::size_t piece) const {
  std::string out;
  std::string tokens;
  Timeline timeline;
  for (const Case& person : cases_of(piece)) {
    features_.lay(person, timeline);
    const std::string subject = as_token(records_.people[person.person]);
    timeline.cut();
    timeline.sort_by_pattern();
    for (const Timeline::Part& part : timeline.parts()) {
      tokens.clear();
      for (const std::uint64_t feature : timeline.pattern(part))
        features_.for_each_value(feature, [&](std::uint32_t j, double value) {
          const Term& term = features_.terms()[j];
          tokens.append(1, '\t').append(term.name);
          if (term.is_spline) tokens += text(":{:.7g}", value);
        });
      append_era(out, subject, part.era, tokens);
    }
  }
  return out;
}

RowBlock CaseSeries::rows(std::size_t piece, const Interaction& interaction,
                          const Amendment& amendment) const {
  RowBlock block;
  BlockColumns columns(features_.terms(), amendment.indicators, interaction, block);
  Timeline timeline;
  std::vector<Timeline::Stretch> stretches;
  std::vector<double> lengths;
  for (const Case& person : cases_of(piece)) {
    amendment.lay ? amendment.lay(person, timeline) : features_.lay(person, timeline);
    block.set_subject(as_token(records_.people[person.person]));
    const std::uint32_t level =
        interaction.trait != nullptr ? interaction.trait->level_of[person.person] : 0;
    timeline.cut(amendment.length ? &stretches : nullptr);
    if (amendment.length) lengths.assign(timeline.parts().size(), 0);
    for (const Timeline::Stretch& stretch : stretches)
      lengths[stretch.part] += amendment.length(person, stretch.first, stretch.last);
    for (const Timeline::Part& part : timeline.parts()) {
      for (const std::uint64_t feature : timeline.pattern(part))
        features_.for_each_value(
            feature, [&](std::uint32_t term, double value) { columns.add(term, value, level); });
      block.end_era(static_cast<double>(part.era.events),
                    amendment.length ? lengths[&part - timeline.parts().data()]
                                     : static_cast<double>(part.era.days));
    }
  }
  block.eras.shrink_to_fit();
  return block;
}

std::shared_ptr<EraTable> CaseSeries::table(const Interaction& interaction,
                                            const Amendment& amendment, int threads,
                                            const ProgressCallback& progress) const {
  Stopwatch clock;
  Reporter reporter(progress);
  reporter.begin("cut", static_cast<double>(pieces()));
  Assembler assembler("the cases");
  const auto add = [&](RowBlock& block) { assembler.add(std::move(block)); };
  OrderedMerge<RowBlock, decltype(add)> ordered(add, 4 * static_cast<std::size_t>(threads));
  for_each("kccd::cut", pieces(), threads, [&](std::size_t piece, int worker) {
    if (!ordered.add(piece, [&] { return rows(piece, interaction, amendment); })) ordered.rethrow();
    if (worker == 0) reporter.advance(threads);
  });
  std::shared_ptr<EraTable> whole = assembler.finish(threads, reporter);
  whole->read_seconds = clock.lap();
  return whole;
}

}  // namespace kccd::detail
