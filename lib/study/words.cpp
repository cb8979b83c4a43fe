#include "study/words.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "io/values/phrases.hpp"
#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

/// In one sentence.
constexpr std::size_t kMostNamed = 3;

std::string bound_words(const Window::Bound& bound) {
  const char* anchor = bound.from_end ? "the end" : "the start";
  if (bound.offset == 0) return anchor;
  if (!bound.from_end && bound.offset > 0) return text("day {}", bound.offset);
  return text("{} {} {}", counted(std::abs(bound.offset), "day"),
              bound.offset < 0 ? "before" : "after", anchor);
}

/// As it follows a verb.
std::string when(const Effect& effect) {
  const std::string words = window_words(effect.window);
  return text("{}{}{}",
              words.rfind("day", 0) == 0    ? "on "
              : words.rfind("the ", 0) == 0 ? "in "
                                            : "",
              words, effect.part.empty() ? "" : " for " + effect.part);
}

std::string figures(const Estimate& row) {
  std::string words = row.estimate == -HUGE_VAL  ? "no event then"
                      : row.estimate == HUGE_VAL ? "an infinite rate ratio"
                                                 : "rate ratio " + rate_ratio(row.estimate);
  if (row.limits)
    words +=
        text(", 95% limits {} to {}", rate_ratio(row.limits->lower), rate_ratio(row.limits->upper));
  if (row.p_value)
    words += text(", p {}{}", *row.p_value < kLeastP ? "" : "= ", p_value(*row.p_value));
  return words;
}

std::string answer_for(const DrugEffects& drug, const std::string& outcome) {
  std::vector<std::string> higher;
  std::vector<std::string> lower;
  std::vector<const Effect*> unclear;
  const bool only_before =
      std::all_of(drug.effects.begin(), drug.effects.end(),
                  [](const Effect& effect) { return effect.window.precedes_exposure(); });
  std::vector<std::string> before;
  std::vector<std::string> withheld;
  for (const Effect& effect : drug.effects) {
    const Estimate& row = *effect.row;
    if (row.status == Status::withheld) withheld.push_back(when(effect));
    if (std::isnan(row.estimate) || !row.limits) continue;
    const std::string said = text("{} ({})", when(effect), figures(row));
    const bool clear = row.limits->lower > 0 || row.limits->upper < 0;
    if (effect.window.precedes_exposure() && !only_before) {
      if (clear) before.push_back((row.estimate > 0 ? "higher " : "lower ") + said);
    } else if (clear) {
      (row.estimate > 0 ? higher : lower).push_back(said);
    } else {
      unclear.push_back(&effect);
    }
  }
  std::vector<std::string> clauses;
  if (!higher.empty()) clauses.push_back("higher " + list_some(higher, "window"));
  if (!lower.empty()) clauses.push_back("lower " + list_some(lower, "window"));
  if (unclear.size() == 1) {
    clauses.push_back(
        text("not clearly changed {} ({})", when(*unclear[0]), figures(*unclear[0]->row)));
  } else if (!unclear.empty() && !clauses.empty()) {
    clauses.emplace_back(withheld.empty() ? "not clearly changed otherwise"
                                          : "not clearly changed in the others shown");
  } else if (!unclear.empty()) {
    const Effect& most = **std::max_element(unclear.begin(), unclear.end(), [](auto* a, auto* b) {
      return a->row->estimate < b->row->estimate;
    });
    clauses.push_back(text("not clearly changed in any window{}, and highest {} ({})",
                           withheld.empty() ? "" : " shown", when(most), figures(*most.row)));
  }
  const std::string unsaid =
      withheld.empty()
          ? ""
          : text("The estimate for {} {} is withheld, since it would give a small count away.",
                 drug.name, list_some(withheld, "window"));
  if (clauses.empty())
    return withheld.empty() ? text("The data give no estimate for {}.", drug.name) : unsaid;
  return text("With {}, the rate of {} was {}.{}{}", drug.name, outcome,
              join(clauses, ", ", ", and "),
              before.empty() ? ""
                             : text(" It was already {}, so events may affect who is exposed when.",
                                    list_some(before, "window")),
              withheld.empty() ? "" : ' ' + unsaid);
}

/// Of the drugs that a screen does not name, those with far more events than expected that the
/// model cannot clear. Drugs that are always given together share one probability of harm.
std::string unsettled_words(const std::vector<const DrugEffects*>& unnamed) {
  std::vector<std::string> said;
  for (const DrugEffects* drug : unnamed) {
    for (const Effect& effect : drug->effects) {
      const Estimate& row = *effect.row;
      if (effect.window.precedes_exposure() || !row.limits || !row.exposed) continue;
      const auto events = static_cast<double>(row.exposed->events);
      const double expected = row.expected_events.value_or(HUGE_VAL);
      // The root of a count has a standard deviation of a half.
      if (is_hidden(row.exposed->events) || std::sqrt(events) - std::sqrt(expected) < 1.25 ||
          (row.posterior ? row.posterior->prob_positive < 0.25
                         : row.limits->upper < std::log(events / expected)))
        continue;
      said.push_back(text("{} ({} events, {:.1f} expected)", drug->name,
                          with_commas(row.exposed->events), expected));
      break;
    }
  }
  if (said.empty()) return "";
  return text(
      " The data leave open whether {} {} harm, as when events are few or drugs are given "
      "together.",
      list_some(said, "drug"), said.size() == 1 ? "does" : "do");
}

std::string answer_of_screen(const Findings& findings) {
  const Result& fit = findings.result.fit;
  const std::vector<const Estimate*> passed = signals(fit);
  const std::set<const Estimate*> is_signal(passed.begin(), passed.end());
  std::vector<std::string> suspects;
  std::vector<std::string> endless;
  std::vector<const DrugEffects*> unnamed;
  std::size_t doubtful = 0;
  std::size_t withheld = 0;
  for (const DrugEffects& drug : findings.drugs) {
    const Effect* most = nullptr;
    bool is_endless = false;
    bool has_signal = false;
    for (const Effect& effect : drug.effects) {
      const Estimate& row = *effect.row;
      if (effect.window.precedes_exposure()) continue;
      is_endless |= row.estimate == HUGE_VAL;
      has_signal |= is_signal.count(&row) > 0;
      if (row.limits && row.limits->lower > 0 && (!fit.options.fdr || is_signal.count(&row) > 0) &&
          (most == nullptr || row.limits->lower > most->row->limits.value_or(Interval()).lower))
        most = &effect;
    }
    withheld += has_withheld(drug) ? 1 : 0;
    doubtful += has_signal && most == nullptr ? 1 : 0;
    if (most == nullptr && !has_signal) unnamed.push_back(&drug);
    if (is_endless) endless.push_back(drug.name);
    if (most != nullptr)
      suspects.push_back(text("{}{} ({})", drug.name,
                              most->window.suffix.empty() ? "" : " " + when(*most),
                              figures(*most->row)));
  }
  const std::string test =
      fit.options.fdr ? text("by 95% limits above 1 and a false discovery rate of {:g}%",
                             100 * fit.options.fdr.value_or(0))
                      : "by 95% limits above 1, which do not allow for the number of drugs";
  return text(
      "Of {}, {} linked to a higher rate of {}, {}{}.{}{}{}{}",
      counted(findings.drugs.size(), "drug"),
      suspects.empty()       ? "none is"
      : suspects.size() == 1 ? "one is"
                             : with_commas(suspects.size()) + " are",
      findings.result.label, test, suspects.empty() ? "" : ": " + list_some(suspects, "drug"),
      doubtful == 0 ? ""
                    : text(" The list of signals also has {} whose limits include 1.",
                           counted(doubtful, "drug")),
      unsettled_words(unnamed),
      endless.empty() ? ""
                      : text(" The rate ratio is infinite, and so untested, for {}.",
                             list_some(endless, "drug")),
      withheld == 0
          ? ""
          : text(" That leaves out estimates for {}, which are withheld for their small counts.",
                 counted(withheld, "drug")));
}

/// Among a screen's many first days, some limits are above 1 by chance, so it asks for nearly twice
/// their margin.
std::string first_day_words(const Findings& findings) {
  const double margins = findings.under_study > 0 || findings.drugs.size() == 1 ? 1 : 1.8;
  std::multimap<double, std::string, std::greater<>> raised;
  const std::size_t drugs = findings.under_study > 0 ? findings.under_study : findings.drugs.size();
  for (std::size_t k = 0; k < drugs; ++k)
    if (const Estimate* row = findings.drugs[k].first_day;
        row != nullptr && row->limits &&
        row->estimate > margins * (row->estimate - row->limits->lower))
      raised.emplace(row->limits->lower, text("{} ({})", findings.drugs[k].name, figures(*row)));
  std::vector<std::string> said;
  for (const auto& entry : raised) said.push_back(entry.second);
  if (said.empty()) return "";
  return text(
      "Apart from that, the rate was higher on the first day of {}, as when a drug is given for "
      "the event or acts at once.",
      list_some(said, "drug"));
}

std::string calibration_words(const Findings& findings) {
  const bool screen = findings.under_study == 0;
  std::vector<std::string> said;
  for (const NamedEffect& effect : effects_in_question(findings, true)) {
    const Calibrated by = effect.row->calibrated.value_or(Calibrated());
    Estimate shown;
    shown.estimate = by.estimate, shown.limits = by.limits, shown.p_value = by.p_value;
    if (!screen || by.limits.lower > 0)
      said.push_back(text("{} ({})", effect.name, figures(shown)));
  }
  if (!screen && said.empty()) return "There is no calibrated estimate to show.";
  return text("Calibrated against the negative controls{}: {}.",
              screen ? ", and without a prior, the limits are above 1 for" : "",
              said.empty() ? "no drug" : list_some(said, "estimate"));
}

}  // namespace

std::string window_words(const Window& window) {
  const auto [first, last] = std::pair(window.first, window.last);
  if (!first.from_end && last.from_end && first.offset == 0 && last.offset == 0)
    return "during exposure";
  if (first.from_end != last.from_end || (first.offset < 0 && (first.from_end || last.offset >= 0)))
    return text("from {} to {}", bound_words(first), bound_words(last));
  if (last.offset == -1) return text("the {} before", counted(-first.offset, "day"));
  const std::string days =
      first.offset == last.offset
          ? text("day {}", std::abs(first.offset))
          : text("days {} to {}", std::abs(first.offset), std::abs(last.offset));
  return days + (first.from_end ? " after the end" : first.offset < 0 ? " before the start" : "");
}

std::string effect_words(const Effect& effect) {
  return window_words(effect.window) + (effect.part.empty() ? "" : ", " + effect.part);
}

std::string question_words(const std::string& outcome, const std::vector<std::string>& drugs,
                           const std::string& by) {
  if (drugs.empty()) return text("Which drugs raise the rate of {}?", outcome);
  return text("{} {} change the rate of {}{}?", drugs.size() == 1 ? "Does" : "Do",
              list_some(drugs, "drug"), outcome,
              by.empty() ? "" : ", and does that differ by " + by);
}

std::string answer_words(const Findings& findings, const std::string& by) {
  const OutcomeResult& result = findings.result;
  const std::vector<Estimate>& rows = result.fit.estimates;
  if (std::any_of(rows.begin(), rows.end(),
                  [](const Estimate& row) { return row.status == Status::not_converged; }))
    return "There is no answer, since the fit did not converge.";
  std::vector<std::string> sentences;
  if (findings.under_study == 0) sentences.push_back(answer_of_screen(findings));
  for (std::size_t k = 0; k < std::min(findings.under_study, kMostNamed + 1); ++k)
    sentences.push_back(answer_for(findings.drugs[k], result.label));
  if (const std::size_t rest =
          findings.under_study - std::min(findings.under_study, kMostNamed + 1);
      rest > 0)
    sentences.push_back(text("The estimates have {} more.", counted(rest, "drug")));
  if (const std::string words = first_day_words(findings); !words.empty())
    sentences.push_back(words);
  if (findings.windows_are_brief)
    sentences.emplace_back(
        "Many exposures last only a day, and no later day was counted as at risk.");
  if (const auto& test = result.interaction)
    sentences.push_back(text("The effects {} by {} (p {}{}).",
                             test->p_value < 0.05 ? "differ" : "do not clearly differ", by,
                             test->p_value < kLeastP ? "" : "= ", p_value(test->p_value)));
  if (!rows.empty() && rows[0].standard)
    sentences.push_back(text(
        "This is {}.",
        correction_words(findings.censoring ? Correction::observation : Correction::exposure)));
  if (!result.calibrations.empty()) sentences.push_back(calibration_words(findings));
  return join(sentences, " ");
}

std::string failure_words(const std::string& cause) { return text("Not studied: {}.", cause); }

std::string correction_words(Correction correction) {
  return correction == Correction::observation
             ? "corrected for events that end observation"
             : "corrected for events that stop or delay later doses";
}

std::string list_some(std::vector<std::string> items, const char* noun) {
  if (const std::size_t count = items.size(); count > kMostNamed + 1) {
    items.resize(kMostNamed);
    items.push_back(text("{} more {}s", with_commas(count - kMostNamed), noun));
  }
  return join(items, ", ", " and ");
}

NamedEffect named(const DrugEffects& drug, const Effect& effect) {
  const bool plain = effect.window.suffix.empty() && effect.part.empty();
  return {drug.name + (plain ? "" : ", " + effect_words(effect)), effect.row};
}

std::vector<NamedEffect> effects_in_question(const Findings& findings, bool calibrated) {
  std::vector<NamedEffect> effects;
  const std::size_t drugs = findings.under_study > 0 ? findings.under_study : findings.drugs.size();
  for (std::size_t k = 0; k < drugs; ++k)
    for (const Effect& effect : findings.drugs[k].effects)
      if (!calibrated || effect.row->calibrated)
        effects.push_back(named(findings.drugs[k], effect));
  return effects;
}

std::string TimeUnit::number(double span) const {
  return text(days > 1 ? "{:.1f}" : "{:.0f}", span / days);
}

TimeUnit unit_for(double span) {
  return std::abs(span) > 1000 ? TimeUnit{"years", 365.25} : TimeUnit{"days", 1};
}

const char* role_name(Term::Role role) {
  return role == Term::kAge ? "age" : role == Term::kSeason ? "season" : "calendar";
}

const char* month_name(int month) {
  constexpr const char* kNames[] = {"January",   "February", "March",    "April",
                                    "May",       "June",     "July",     "August",
                                    "September", "October",  "November", "December"};
  return kNames[month - 1];
}

}  // namespace kccd::detail
