#include "study/verdict.hpp"

#include <algorithm>

#include "records/record_names.hpp"
#include "study/check_words.hpp"

namespace kccd::detail {
namespace {

/// Limits that span more than this factor rest on about three events or fewer.
constexpr double kWidest = 10;

/// The topics of the checks that do not simply pass.
struct Standing {
  Standing(const Plan& plan, const Findings& findings) {
    for (const auto& [name, topic] : kCheckTopics) add(name, topic, plan, findings);
    too_few |= !probes_tell;
  }

  void add(std::string_view name, const char* topic, const Plan& plan, const Findings& findings) {
    std::vector<const Diagnostic*> rows;
    std::vector<const Diagnostic*> failed;
    for (const Diagnostic& check : findings.result.diagnostics) {
      if (check.name == name) rows.push_back(&check);
      if (check.name == name && fails(check)) failed.push_back(&check);
    }
    if (rows.empty()) return;
    const bool screened = is_of_screened_drug(*rows[0], findings);
    const auto is_telling = [](const Diagnostic* check) {
      return fails(*check) ||
             (check->limits && check->limits->upper <= kWidest * check->limits->lower);
    };
    const auto is_withheld = [](const Diagnostic* check) {
      return !check->pass && check->message == kWithheldFigures;
    };
    if (name == kPreExposure || name == kEndOfObservation)
      probes_tell |= std::any_of(rows.begin(), rows.end(), is_telling);
    if (!screened && std::any_of(rows.begin(), rows.end(), is_withheld)) {
      withheld.emplace_back(topic);
    } else if (std::none_of(rows.begin(), rows.end(), [](auto* row) { return row->pass; })) {
      unknown.emplace_back(topic);
    }
    if (name == kMdrr && failed.size() == rows.size()) return static_cast<void>(too_few = true);
    if (failed.empty()) return;
    const std::size_t drugs = screened ? findings.drugs.size() : findings.under_study;
    const bool of_several = !rows[0]->covariate.empty() && drugs > 1;
    (is_allowed_for(*failed[0], plan, findings) ? allowed
     : screened                                 ? of_screened
                                                : open)
        .push_back(of_several ? text("{} (for {} of {})", topic, with_commas(failed.size()),
                                     counted(drugs, "drug"))
                              : topic);
    by_chance |= screened && name == kPreExposure;
    biases_single_drugs |= screened && name != kMdrr;
  }

  std::vector<std::string> open;
  std::vector<std::string> of_screened;
  std::vector<std::string> allowed;
  std::vector<std::string> unknown;
  std::vector<std::string> withheld;
  /// Whether no drug has power, or the probes pass only since their limits are so wide.
  bool too_few = false;
  bool probes_tell = false;
  bool by_chance = false;
  bool biases_single_drugs = false;
};

std::string checks_of(const std::vector<std::string>& topics) {
  return text("the check{} of {}", topics.size() > 1 ? "s" : "", join(topics, ", of ", " and of "));
}

std::string opening_of(const Standing& standing) {
  constexpr const char* kTooFew =
      "There are too few cases to tell whether the method's assumptions hold.";
  const char* whole = standing.of_screened.empty() ? "study" : "study as a whole";
  std::vector<std::string> sentences;
  if (!standing.open.empty())
    sentences.push_back(text("Take care: the {} fails {}.", whole, checks_of(standing.open)));
  if (standing.too_few)
    sentences.emplace_back(sentences.empty() ? kTooFew : "The cases are too few to tell more.");
  if (!standing.allowed.empty())
    sentences.push_back(
        sentences.empty() ? text("The {} passes its diagnostics, but for {}, which it allows for.",
                                 whole, checks_of(standing.allowed))
                          : text("It allows for failing {}.", checks_of(standing.allowed)));
  if (sentences.empty())
    sentences.push_back(text("The {} {}.", whole,
                             !standing.withheld.empty() ? "fails no diagnostic that may be shown"
                             : standing.unknown.empty() ? "passes its diagnostics"
                                                        : "fails no diagnostic"));
  if (!standing.of_screened.empty())
    sentences.push_back(
        text("Take care with single drugs, which fail {}.", checks_of(standing.of_screened)));
  if (standing.by_chance) sentences.emplace_back("Among many drugs, a few fail by chance.");
  if (!standing.unknown.empty())
    sentences.push_back(text("The records do not allow {}.", checks_of(standing.unknown)));
  if (!standing.withheld.empty())
    sentences.push_back(text("Small counts withhold {}.", checks_of(standing.withheld)));
  return join(sentences, " ");
}

/// The answer is often quoted without the verdict.
std::string caveat_of(const Standing& standing) {
  if (!standing.open.empty())
    return text(" This answer needs care, since the study fails {}.", checks_of(standing.open));
  if (standing.too_few) return " The cases are too few to check the method's assumptions.";
  return standing.biases_single_drugs
             ? text(" Some drugs fail {}.", checks_of(standing.of_screened))
             : "";
}

}  // namespace

bool passes(const char* name, const Findings& findings) {
  const std::vector<Diagnostic>& checks = findings.result.diagnostics;
  return std::any_of(checks.begin(), checks.end(), [&](const Diagnostic& check) {
    return check.name == name && check.pass == true;
  });
}

std::map<std::string, const DrugEffects*> drugs_by_token(const Findings& findings) {
  std::map<std::string, const DrugEffects*> drugs;
  for (const DrugEffects& drug : findings.drugs) drugs.emplace(as_token(drug.id), &drug);
  return drugs;
}

bool is_allowed_for(const Diagnostic& check, const Plan& plan, const Findings& findings) {
  if (!fails(check)) return false;
  const Correction correction = plan.options.correction;
  if (check.name == kPreExposure) return correction == Correction::exposure;
  if (check.name == kEndOfObservation)
    return correction == Correction::observation && check.value > 1;
  return check.name == kStability && findings.is_adjusted() && passes(kStabilityAdjusted, findings);
}

void give_verdict(const Plan& plan, Findings& findings) {
  OutcomeResult& result = findings.result;
  if (result.diagnostics.empty()) return;
  result.verdict = explain_checks(plan, findings);
  const Standing standing(plan, findings);
  result.verdict.insert(result.verdict.begin(), opening_of(standing));
  result.answer += caveat_of(standing);
  findings.is_doubtful = standing.too_few || !standing.open.empty() ||
                         !standing.of_screened.empty() || !standing.withheld.empty();
}

}  // namespace kccd::detail
