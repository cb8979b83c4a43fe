#include "study/check_words.hpp"

#include <algorithm>
#include <cmath>

#include "io/values/phrases.hpp"
#include "study/verdict.hpp"
#include "study/words.hpp"

namespace kccd::detail {
namespace {

const char* topic_of(const Diagnostic& check) {
  return std::find_if(std::begin(kCheckTopics), std::end(kCheckTopics),
                      [&](const auto& topic) { return check.name == topic.first; })
      ->second;
}

std::string ratio_words(const Diagnostic& check) {
  const Interval limits = check.limits.value_or(Interval());
  return text("{} (rate ratio {}, 95% limits {} to {})", check.value < 1 ? "rarer" : "commoner",
              rate_ratio(std::log(check.value)), rate_ratio(std::log(limits.lower)),
              rate_ratio(std::log(limits.upper)));
}

class Explainer {
 public:
  Explainer(const Plan& plan, const Findings& findings)
      : plan_(plan),
        findings_(findings),
        drugs_(drugs_by_token(findings)),
        days_(counted(plan.options.diagnostics.probe_days, "day")) {}

  std::string drug_name(const Diagnostic& check) const {
    const auto found = drugs_.find(check.covariate);
    return found != drugs_.end() ? found->second->name : check.covariate;
  }

  /// Where the report puts its drug.
  std::size_t rank(const Diagnostic& check) const {
    const auto found = drugs_.find(check.covariate);
    return found != drugs_.end() ? found->second - findings_.drugs.data() : drugs_.size();
  }

  std::string message(const Diagnostic& check) const {
    if (check.message == kWithheldFigures && !fails(check)) return check.message;
    if (check.message == kWithheldFigures)
      return text("The check of {} fails{}. {}", topic_of(check),
                  check.covariate.empty() ? "" : " for " + drug_name(check), check.message);
    if (!check.pass) return why_unknown(check);
    if (*check.pass) return "";
    if (check.name == kPreExposure) return before_exposure(check);
    if (check.name == kEndOfObservation) return at_the_end(check);
    if (check.name == kStability || check.name == kStabilityAdjusted) return drift(check);
    if (check.name == kAgeStability) return with_age(check);
    if (check.name == kFirstDayExcess)
      return text(
          "Events were {} on the first day of {} than on the other days of its window, as when it "
          "is given for the event; give that day a window of its own, as in --windows 0..0,1..end.",
          ratio_words(check), drug_name(check));
    if (check.name == kRepeats)
      return text(
          "Events repeat within {} more than chance allows, as when one episode is recorded "
          "several times, so the limits are too narrow by a factor of about {:.1f}; count each "
          "episode once, with --clean-window or --first-event-only.",
          days_, std::sqrt(check.value));
    if (check.name == kLean)
      return text(
          "Too many drugs lean one way: their mean rate ratio is {}, though most should have no "
          "effect. {} So many signals may be false; calibrate with --negative-controls.",
          rate_ratio(std::log(check.value)),
          check.value > 1 ? "An illness that brings both drugs and events would do that."
                          : "Events that put all drugs off would do that.");
    if (check.name == kMdrr)
      return text(
          "For {}, the cases are too few to detect a rate ratio under {:g}, so finding no effect "
          "would mean little; try more records, longer windows, or a --pool of similar drugs.",
          drug_name(check), plan_.options.diagnostics.max_mdrr);
    if (check.name == kRareOutcome)
      return text(
          "The outcome is too common{} for first events to stand for all, which biases the rate "
          "ratios; if it can recur, count the recurrences, with --clean-window to tell them apart.",
          std::isnan(check.value) ? "" : text(", at {:.3g}% of people,", 100 * check.value));
    return text(
        "The negative controls{} are off by a factor of {} on average, so the design has bias that "
        "the ordinary limits ignore; rely on the calibrated ones, and look for what changes with "
        "exposure.",
        check.covariate.empty() ? "" : " of " + drug_name(check), rate_ratio(check.value));
  }

  /// For a check that many drugs fail.
  std::string summary(const std::string& name, const std::string& drugs) const {
    if (name == kPreExposure)
      return text(
          "Events were rarer or commoner in the {} before {}, so they may affect when those drugs "
          "are given, which biases their rate ratios; study each with --focus and a window before "
          "exposure, such as -30..-1.",
          days_, drugs);
    if (name == kMdrr)
      return text(
          "The cases are too few to detect a rate ratio under {:g} for {}, so finding no effect of "
          "those means little; try more records, longer windows, or a --pool of similar drugs.",
          plan_.options.diagnostics.max_mdrr, drugs);
    if (name == kFirstDayExcess)
      return text(
          "Events crowd on the first day of {}, as when a drug is given for the event; give that "
          "day a window of its own, as in --windows 0..0,1..end.",
          drugs);
    return text("The negative controls show bias for {}; rely on the calibrated limits.", drugs);
  }

 private:
  std::string why_unknown(const Diagnostic& check) const {
    if (check.name == kRareOutcome)
      return "The records that were read are of cases alone, so they cannot show that the outcome "
             "is rare; make sure of that from another source.";
    if (check.name == kEase)
      return "The negative controls are too few, or have too few events, to show whether there is "
             "bias.";
    if (check.name == kStability || check.name == kStabilityAdjusted)
      return "The time under study lies within one month, so it can show no drift.";
    return text("The records give no estimate for the {} before {}.", days_,
                check.name == kPreExposure ? drug_name(check) : "observation ends");
  }

  std::string before_exposure(const Diagnostic& check) const {
    const auto drug = drugs_.find(check.covariate);
    const bool has_window =
        drug != drugs_.end() &&
        std::any_of(drug->second->effects.begin(), drug->second->effects.end(),
                    [](const Effect& effect) { return effect.window.precedes_exposure(); });
    const std::string remedy =
        is_allowed_for(check, plan_, findings_) ? "--correct exposure allows for that"
        : check.value < 1
            ? text("{}, and --correct exposure for doses that are put off for long",
                   has_window ? "the window before exposure allows for a short delay"
                              : "try a window such as -30..-1 for a short delay")
            : text("{}, and try windows that start at day 1 or later",
                   has_window ? "keep the window before exposure" : "add a window such as -30..-1");
    return text("Events were {} in the {} before {}, so {}; {}.", ratio_words(check), days_,
                drug_name(check),
                check.value < 1
                    ? "an event seems to delay or prevent the drug, which raises its rate ratio"
                    : "the drug seems to be given for the event, which biases its rate ratio",
                remedy);
  }

  std::string at_the_end(const Diagnostic& check) const {
    return text(
        "Events were {} in the last {} of observation, so {}; {}.", ratio_words(check), days_,
        check.value > 1 ? "they seem to end it, as by death, which can bias a rate ratio either way"
                        : "the last days may not be fully recorded",
        check.value < 1                           ? "try an earlier --data-end"
        : is_allowed_for(check, plan_, findings_) ? "--correct observation allows for that"
        : plan_.options.correction == Correction::exposure
            ? "--correct exposure needs each period's planned end, even after a death"
            : "try --correct observation");
  }

  std::string with_age(const Diagnostic& check) const {
    return text(
        "Rates stray with age by a factor of {:.2f}, so a change with age may pass for a drug's "
        "effect; try {}.",
        check.value,
        findings_.count_terms(Term::kAge) > 0 ? "more --age-splines, or finer --age-cuts"
                                              : "--age-splines 4, or --age-cuts");
  }

  std::string drift(const Diagnostic& check) const {
    const std::vector<Diagnostic>& all = findings_.result.diagnostics;
    const bool ends = std::any_of(all.begin(), all.end(), [](const Diagnostic& other) {
      return other.name == kEndOfObservation && fails(other) && other.value > 1;
    });
    return drift_alone(check) +
           (ends && !is_allowed_for(check, plan_, findings_)
                ? " Events that end observation can fail this check by themselves."
                : "");
  }

  std::string drift_alone(const Diagnostic& check) const {
    const char* splines =
        findings_.dated ? "--season-splines 4 and --calendar-splines 4"
                        : "--age-splines 4 if the days are ages, or else --calendar-splines 4";
    if (check.name == kStabilityAdjusted)
      return text(
          "Monthly rates stray by a factor of {:.2f} even from {}, so a change in time may pass "
          "for "
          "a drug's effect; try {}, or leave unusual months out with --study-start and "
          "--study-end.",
          check.value,
          findings_.is_adjusted() ? "the study's adjustments" : "smooth curves in time",
          text("splines of more columns for {}",
               findings_.dated ? "season and calendar time" : "age or calendar time"));
    return text("Monthly rates stray from a steady one by a factor of {:.2f}, {}.", check.value,
                is_allowed_for(check, plan_, findings_)
                    ? "which the study's adjustments allow for"
                    : text("so a change in time may pass for a drug's effect; try {}{}",
                           findings_.is_adjusted() ? "further adjustments" : splines,
                           !findings_.is_adjusted() && passes(kStabilityAdjusted, findings_)
                               ? ", since smooth curves explain it"
                               : ""));
  }

  const Plan& plan_;
  const Findings& findings_;
  std::map<std::string, const DrugEffects*> drugs_;
  std::string days_;
};

/// The sentences on one kind of check that fails.
void explain(const Explainer& explainer, std::vector<const Diagnostic*> failed,
             std::vector<std::string>& verdict) {
  constexpr std::size_t kMostSentences = 3;
  std::stable_sort(failed.begin(), failed.end(), [&](const Diagnostic* a, const Diagnostic* b) {
    return explainer.rank(*a) < explainer.rank(*b);
  });
  if (failed.size() <= kMostSentences) {
    for (const Diagnostic* check : failed) verdict.push_back(check->message);
    return;
  }
  std::vector<std::string> names;
  names.reserve(failed.size());
  for (const Diagnostic* check : failed) names.push_back(explainer.drug_name(*check));
  verdict.push_back(explainer.summary(failed[0]->name, list_some(std::move(names), "drug")));
}

}  // namespace

std::vector<std::string> explain_checks(const Plan& plan, Findings& findings) {
  const Explainer explainer(plan, findings);
  for (Diagnostic& check : findings.result.diagnostics) check.message = explainer.message(check);
  std::vector<std::string> sentences;
  for (const auto& topic : kCheckTopics) {
    std::vector<const Diagnostic*> failed;
    for (const Diagnostic& check : findings.result.diagnostics)
      if (check.name == topic.first && fails(check)) failed.push_back(&check);
    explain(explainer, std::move(failed), sentences);
  }
  return sentences;
}

}  // namespace kccd::detail
