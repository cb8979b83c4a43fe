#include "records/eras/case_series.hpp"

#include "data/series/assembler.hpp"
#include "io/text/pipeline.hpp"
#include "records/eras/background_table.hpp"
#include "records/eras/piece_columns.hpp"
#include "records/eras/record_warnings.hpp"

namespace kccd::detail {
namespace {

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

}  // namespace

CaseSeries::CaseSeries(const Records& records, const Outcome& outcome, const Intake& intake)
    : records_(records),
      selection_(checked_selection(records, outcome, intake)),
      features_(intake, records, selection_.cases) {
  doubt_design(records, selection_.cases, intake);
}

const Background* CaseSeries::background(int threads) const {
  if (!features_.steps_by_age() && !features_.steps_by_time()) return nullptr;
  if (!background_) background_ = lay_background(features_, cases(), threads);
  return &*background_;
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
  PieceColumns columns(features_.terms(), amendment.indicators, interaction, block.covariates);
  Timeline timeline;
  std::vector<Timeline::Stretch> stretches;
  std::vector<double> lengths;
  for (const Case& person : cases_of(piece)) {
    Case laid = person;
    if (amendment.period) laid.periods = {&amendment.period(person), &amendment.period(person) + 1};
    features_.lay_indicators(laid, timeline);
    if (amendment.change) amendment.change(laid, timeline);
    features_.lay_steps(laid, timeline);
    block.set_subject(as_token(records_.people[person.person]));
    timeline.cut(amendment.length ? &stretches : nullptr);
    if (amendment.length) lengths.assign(timeline.parts().size(), 0);
    for (const Timeline::Stretch& stretch : stretches)
      lengths[stretch.part] += amendment.length(person, stretch.first, stretch.last);
    for (const Timeline::Part& part : timeline.parts()) {
      for (const std::uint64_t feature : timeline.pattern(part))
        features_.for_each_value(feature, [&](std::uint32_t term, double value) {
          columns.for_each(term, person, [&](std::uint32_t id) { block.eras.add(id, value); });
        });
      block.end_era(static_cast<double>(part.era.events),
                    amendment.length ? lengths[&part - timeline.parts().data()]
                                     : static_cast<double>(part.era.days));
    }
  }
  block.eras.shrink_to_fit();
  return block;
}

std::shared_ptr<SeriesTable> CaseSeries::table(const Interaction& interaction,
                                               const Amendment& amendment, const FitOptions& fit,
                                               int threads,
                                               const ProgressCallback& progress) const {
  Stopwatch clock;
  Reporter reporter(progress);
  reporter.begin("cut", static_cast<double>(pieces()));
  const std::vector<Term>& terms = features_.terms();
  const bool in_steps =
      std::any_of(terms.begin(), terms.end(), [](const Term& term) { return term.is_spline; }) &&
      !amendment.length && fit.engine == Engine::tiled && fit.backend != Backend::cuda &&
      background(threads)->most_steps <= kMostSteps;
  std::shared_ptr<SeriesTable> whole =
      in_steps ? background_table(*this, interaction, amendment, threads, reporter)
               : era_table(interaction, amendment, threads, reporter);
  const std::vector<std::string>& names = whole->covariates;
  whole->unasked.resize(names.size());
  for (const Term& term : terms) {
    if (!term.unasked) continue;
    const auto found = std::lower_bound(names.begin(), names.end(), term.name, natural_less);
    if (found != names.end() && *found == term.name) whole->unasked[found - names.begin()] = true;
  }
  whole->read_seconds = clock.lap();
  return whole;
}

std::shared_ptr<SeriesTable> CaseSeries::era_table(const Interaction& interaction,
                                                   const Amendment& amendment, int threads,
                                                   Reporter& reporter) const {
  Assembler assembler("the cases");
  const auto add = [&](RowBlock& block) { assembler.add(std::move(block)); };
  OrderedMerge<RowBlock, decltype(add)> ordered(add, 4 * static_cast<std::size_t>(threads));
  for_each("kccd::cut", pieces(), threads, [&](std::size_t piece, int worker) {
    if (!ordered.add(piece, [&] { return rows(piece, interaction, amendment); })) ordered.rethrow();
    if (worker == 0) reporter.advance(threads);
  });
  return assembler.finish(threads, reporter);
}

}  // namespace kccd::detail
