#pragma once

// A study's question, windows and answer in plain words.

#include "study/findings.hpp"

namespace kccd::detail {

/// "days 0 to 7", "during exposure".
std::string window_words(const Window& window);
/// The same, with the dose and the level.
std::string effect_words(const Effect& effect);

/// `drugs` are those under study, and `by` is empty if their effects do not differ.
std::string question_words(const std::string& outcome, const std::vector<std::string>& drugs,
                           const std::string& by);
std::string answer_words(const Findings& findings, const std::string& by);
/// The answer of an outcome that could not be studied.
std::string failure_words(const std::string& cause);
/// "corrected for ...".
std::string correction_words(Correction correction);
/// The first few, and how many more there are.
std::string list_some(std::vector<std::string> items, const char* noun);

struct NamedEffect {
  /// The drug, and its window and part unless there is only the usual one.
  std::string name;
  const Estimate* row;
};
NamedEffect named(const DrugEffects& drug, const Effect& effect);
/// Those of the drugs under study, or in a screen of all; or only the `calibrated` among them.
std::vector<NamedEffect> effects_in_question(const Findings& findings, bool calibrated = false);

struct TimeUnit {
  const char* name;
  double days;

  std::string number(double span) const;
};

/// Days or years, whichever suits a span of so many days.
TimeUnit unit_for(double span);
/// Of an adjustment.
const char* role_name(Term::Role role);
const char* month_name(int month);

}  // namespace kccd::detail
