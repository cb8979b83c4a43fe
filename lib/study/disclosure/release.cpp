#include "study/disclosure/release.hpp"

#include <algorithm>
#include <cmath>

#include "data/counts.hpp"
#include "inference/further_fits.hpp"
#include "records/eras/selection.hpp"
#include "study/disclosure/discretion.hpp"
#include "study/effects.hpp"

namespace kccd::detail {
namespace {

bool has_few_cases(const SmallCells& cells, const Findings& findings) {
  return cells.is_small(findings.result.eras.subjects);
}

/// Which totals of the attrition tables would give a hidden count back. All outcomes share them.
struct Totals {
  Totals(const SmallCells& cells, const std::vector<Findings>& all, std::size_t asked) {
    for (std::size_t k = 0; k < asked; ++k) {
      const Findings& findings = all[k];
      const std::vector<Attrition>& rules = findings.result.eras.removed;
      const auto any_small = [&](std::size_t Attrition::*count) {
        return std::any_of(rules.begin(), rules.end(),
                           [&](const Attrition& rule) { return cells.is_small(rule.*count); });
      };
      const bool few_without_event =
          std::none_of(rules.begin(), rules.end(), [&](const Attrition& rule) {
            return rule.rule == kNoEventRule && rule.people >= 2 * cells.least();
          });
      const bool few_cases = has_few_cases(cells, findings);
      hides_people_without_event |= few_cases || any_small(&Attrition::people);
      hides_people |= few_cases || (any_small(&Attrition::people) && few_without_event);
      // The records that stay are the events, and mostly a known number for each case.
      hides_records |= hides_people_without_event || any_small(&Attrition::records) ||
                       hides_events(cells, findings);
    }
  }

  /// While those are many, hiding them leaves the others' range whole, and the total can stay.
  bool hides_people_without_event = false;
  bool hides_people = false;
  bool hides_records = false;
};

void release_attrition(const SmallCells& cells, const Totals& totals, const EraSummary& found,
                       EraSummary& out) {
  out.people_read = totals.hides_people ? kWithheldCount : cells.shown(found.people_read);
  out.records_read = totals.hides_records ? kWithheldCount : cells.shown(found.records_read);
  out.subjects = cells.shown(found.subjects);
  out.events = cells.shown(found.events);
  for (const Attrition& rule : found.removed) {
    Attrition& shown = out.removed.emplace_back(
        Attrition{rule.rule, cells.shown(rule.people), cells.shown(rule.records)});
    if (rule.rule == kNoEventRule && totals.hides_people_without_event)
      shown.people = kWithheldCount;
    // Records come a few to a person, and those of other outcomes are their events.
    if (is_hidden(shown.people) || (rule.rule == kOtherOutcomesRule && totals.hides_records))
      shown.records = kWithheldCount;
  }
}

/// The drugs, with their effects in the released rows, and in an order that only those decide.
void release_drugs(const Findings& found, Findings& out) {
  const auto released = [&](const Estimate* row) {
    const std::vector<Estimate>& levels = found.result.by_level;
    const bool of_level = find_row(levels, row->name) == row;
    return find_row(of_level ? out.result.by_level : out.result.fit.estimates, row->name);
  };
  for (const DrugEffects& drug : found.drugs) {
    DrugEffects& shown = out.drugs.emplace_back(DrugEffects{drug.drug, drug.id, drug.name, {}});
    for (const Effect& effect : drug.effects)
      shown.effects.push_back({released(effect.row), effect.window, effect.part, effect.dose});
    if (drug.first_day != nullptr) shown.first_day = released(drug.first_day);
  }
  for (const Estimate* row : found.contrasts) out.contrasts.push_back(released(row));
  out.under_study = found.under_study;
  out.levels = found.levels;
  out.absent = found.absent;
  rank_drugs(out);
}

/// Those about the records lose their numbers, and so do all where a row is withheld. Those about
/// the fit may name only released rows.
void release_warnings(const Findings& found, Findings& out) {
  OutcomeResult& result = out.result;
  for (const std::string& warning : found.result.eras.warnings)
    result.eras.warnings.push_back(discreet(warning, {}, Numbers::kLeftOut));
  result.fit.warnings = result.eras.warnings;

  PublicNames names;
  for (const std::string& drug : out.absent) names.add(drug);
  for (const std::vector<Estimate>* rows : {&result.fit.estimates, &result.fit.class_effects})
    for (const Estimate& row : *rows)
      if (row.status != Status::withheld) names.add(row.name), names.add(row.label);
  for (const DrugEffects& drug : out.drugs) {
    for (const Effect& effect : drug.effects) names.add(effect.window.spelled());
    if (!has_withheld(drug)) names.add(drug.name), names.add(drug.id);
  }
  const std::vector<std::string>& all = found.result.fit.warnings;
  const Numbers numbers = has_withheld(result.fit) ? Numbers::kLeftOut : Numbers::kKept;
  for (std::size_t k = found.result.eras.warnings.size(); k < all.size(); ++k) {
    std::string warning = all[k];
    const std::vector<std::string> quoted = quotations_in(warning);
    for (const std::string& one : quoted)
      if (!names.has_quotation(one)) warning.replace(warning.find(one), one.size(), "...");
    if (quoted.empty() || !quotations_in(warning).empty())
      result.fit.warnings.push_back(discreet(warning, names, numbers));
  }
}

/// A null rests on all of its controls, but lists only the released ones.
void release_calibrations(const Plan& plan, const Findings& found,
                          const std::vector<Findings>& released, Findings& out) {
  const auto is_released = [&](const OutcomeResult& result, const std::string& name) {
    const Estimate* row = find_row(result.by_level, name);
    if (row == nullptr) row = find_row(result.fit.estimates, name);
    return row != nullptr && row->status != Status::withheld;
  };
  for (const Calibration& one : found.result.calibrations) {
    Calibration shown{one.null, std::nullopt, {}, {}, one.applies_to};
    for (const CalibratedRow& row : one.rows) {
      // Where outcomes are the controls, a row is an outcome, and the null is of one covariate.
      const auto is_its_outcome = [&](const Findings& other) {
        return other.result.outcome == row.raw.name && is_released(other.result, one.applies_to);
      };
      if (plan.control_drugs.empty() ? std::any_of(released.begin(), released.end(), is_its_outcome)
                                     : is_released(out.result, row.raw.name))
        shown.rows.push_back({row.raw, row.p_value, row.by_null});
    }
    if (shown.rows.size() < one.rows.size()) shown.null.log_likelihood = NAN;
    out.result.calibrations.push_back(std::move(shown));
  }
}

Findings release_outcome(const SmallCells& cells, const Plan& plan, const Totals& totals,
                         const EraSummary& reading, const Findings& found) {
  Findings out;
  OutcomeResult& result = out.result;
  result.outcome = found.result.outcome;
  result.label = found.result.label;
  result.question = found.result.question;
  out.dated = found.dated;
  result.failed = found.result.failed || has_few_cases(cells, found);
  if (result.failed) {
    const bool few = has_few_cases(cells, found);
    result.eras.people_read = result.eras.records_read = result.eras.events = kWithheldCount;
    result.eras.subjects = cells.shown(found.result.eras.subjects);
    out.failure = few ? text("there are fewer than {} cases", cells.least())
                      : discreet(found.failure, {}, Numbers::kLeftOut);
    for (const std::string& warning : reading.warnings)
      result.eras.warnings.push_back(discreet(warning, {}, Numbers::kLeftOut));
    result.fit.warnings = result.eras.warnings;
    return out;
  }
  release_attrition(cells, totals, found.result.eras, result.eras);
  release_estimates(cells, plan.options.by, found, result);
  result.eras.eras = result.fit.eras;
  release_drugs(found, out);
  release_descriptions(cells, found, out);
  release_warnings(found, out);
  out.adjustments = found.adjustments;
  out.windows_are_brief = found.windows_are_brief;
  for (std::size_t j = 0; plan.options.reveal_profiles && j < result.fit.estimates.size(); ++j)
    result.fit.estimates[j].profile_curve = found.result.fit.estimates[j].profile_curve;
  return out;
}

}  // namespace

std::vector<Findings> release(const std::vector<Findings>& all, const Plan& plan,
                              const EraSummary& reading) {
  const SmallCells cells(plan.options.min_count);
  const Totals totals(cells, all, plan.asked_outcomes);
  std::vector<Findings> released;
  released.reserve(all.size());
  for (const Findings& found : all)
    released.push_back(release_outcome(cells, plan, totals, reading, found));
  for (std::size_t k = 0; k < all.size(); ++k)
    if (!released[k].result.failed) release_calibrations(plan, all[k], released, released[k]);
  return released;
}

}  // namespace kccd::detail
