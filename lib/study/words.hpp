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
std::string capitalized(std::string words);

}  // namespace kccd::detail
