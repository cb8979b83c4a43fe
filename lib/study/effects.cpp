// Estimates, in the order in which people read them.
#include "study/effects.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace kccd::detail {
namespace {

/// The probability of harm and the lower limit of its most suspect window that has events and does
/// not precede it. Without one, the probability is -1.
std::tuple<double, double, double> evidence_of_harm(const DrugEffects& drug) {
  std::tuple<double, double, double> most{-1, -HUGE_VAL, -HUGE_VAL};
  for (const Effect& effect : drug.effects) {
    const Estimate& row = *effect.row;
    if (effect.window.precedes_exposure() || std::isnan(row.estimate) ||
        row.exposed.value_or(Exposure()).events == 0)
      continue;
    // An infinite rate ratio has no limits and no posterior, so it counts as neutral evidence.
    const bool endless = row.estimate == HUGE_VAL;
    most = std::max(most, {row.posterior ? row.posterior->prob_positive
                           : endless     ? 0.5
                                         : 0,
                           row.limits ? row.limits->lower
                           : endless  ? 0
                                      : -HUGE_VAL,
                           row.estimate});
  }
  return most;
}

bool comes_earlier(const Term* a, const Term* b) {
  if (a->drug != b->drug || a->dose != b->dose)
    return std::tie(a->drug, a->dose) < std::tie(b->drug, b->dose);
  return a->window->comes_before(*b->window);
}

void add_effects(const Term& term, bool under_study, const CaseSeries& series, const Plan& plan,
                 DrugEffects& drug, Findings& findings) {
  const OutcomeResult& result = findings.result;
  if (term.unasked) {
    drug.first_day = find_row(result.fit.estimates, term.name);
    return;
  }
  const std::string dose =
      term.dose == 0 ? "" : text("dose {}{}", term.dose, term.dose < plan.design.doses ? "" : "+");
  const std::optional<Trait>& by = series.records().by;
  if (!by || !under_study) {
    if (const Estimate* row = find_row(result.fit.estimates, term.name))
      drug.effects.push_back({row, *term.window, dose, term.dose});
    return;
  }
  for (std::uint32_t level = 0; level < by->levels.size(); ++level) {
    const std::string name = Interaction{{}, &*by}.name(term, level);
    if (const Estimate* row = find_row(result.by_level, name))
      drug.effects.push_back(
          {row, *term.window,
           text("{}{}{} {}", dose, dose.empty() ? "" : ", ", by->name, by->levels[level]),
           term.dose});
    if (const Estimate* row = find_row(result.fit.estimates, name))
      findings.contrasts.push_back(row);
  }
}

}  // namespace

void arrange_effects(const CaseSeries& series, const Plan& plan, Findings& findings) {
  const Records& records = series.records();
  std::vector<const Term*> windows;
  for (const Term& term : series.features().terms())
    if (term.role == Term::kWindow) windows.push_back(&term);
  std::sort(windows.begin(), windows.end(), comes_earlier);
  std::vector<bool> under_study(records.drugs.size());
  for (const std::uint32_t drug : plan.focus) under_study[drug] = true;
  std::vector<DrugEffects> all(records.drugs.size());
  for (const Term* term : windows)
    add_effects(*term, under_study[term->drug], series, plan, all[term->drug], findings);

  const auto take = [&](std::uint32_t j) {
    findings.drugs.push_back({j, std::string(records.drugs[j]), drug_label(plan, records, j),
                              std::move(all[j].effects), all[j].first_day});
  };
  std::vector<std::string>& absent = findings.absent;
  for (const std::uint32_t j : plan.focus)
    all[j].effects.empty() ? absent.push_back(drug_label(plan, records, j)) : take(j);
  findings.under_study = findings.drugs.size();
  if (!absent.empty())
    findings.result.fit.warnings.push_back(
        text("{}: no case spends a day under study in its windows, so there is no estimate",
             quote_some(absent)));

  for (std::uint32_t j = 0; j < all.size(); ++j)
    if (!under_study[j] && !all[j].effects.empty()) take(j);
  rank_drugs(findings);
}

void rank_drugs(Findings& findings) {
  std::vector<DrugEffects>& drugs = findings.drugs;
  std::vector<std::pair<std::tuple<double, double, double>, DrugEffects>> others;
  for (std::size_t k = findings.under_study; k < drugs.size(); ++k) {
    const auto evidence = evidence_of_harm(drugs[k]);
    others.emplace_back(evidence, std::move(drugs[k]));
  }
  std::sort(others.begin(), others.end(), [](const auto& a, const auto& b) {
    return std::tie(b.first, a.second.drug) < std::tie(a.first, b.second.drug);
  });
  drugs.resize(findings.under_study);
  findings.with_evidence = findings.under_study;
  for (auto& [evidence, drug] : others) {
    drugs.push_back(std::move(drug));
    findings.with_evidence += std::get<0>(evidence) >= 0 ? 1 : 0;
  }
}

bool has_withheld(const DrugEffects& drug) {
  return std::any_of(drug.effects.begin(), drug.effects.end(),
                     [](const Effect& effect) { return effect.row->status == Status::withheld; });
}

bool has_withheld(const Result& fit) {
  return std::any_of(fit.estimates.begin(), fit.estimates.end(),
                     [](const Estimate& row) { return row.status == Status::withheld; });
}

std::size_t count_featured(const Findings& findings, std::size_t first) {
  constexpr std::size_t kDrugs = 15;
  constexpr std::size_t kRows = 32;
  std::size_t count = 0;
  for (std::size_t rows = 0; first + count < findings.with_evidence && count < kDrugs; ++count)
    if ((rows += findings.drugs[first + count].effects.size() + 1) > kRows && count > 0) break;
  return count;
}

}  // namespace kccd::detail
