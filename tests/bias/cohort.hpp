#pragma once

// Records with a known truth, simulated day by day, and with one bias at a time.

#include "kccd/study.hpp"

namespace kccd::test {

struct Cohort {
  int people = 6000;
  int days = 720;
  /// Events that an unexposed person expects in that time.
  double rate = 0.3;
  /// On the days 1 to 30 after each of two doses of "jab".
  double rate_ratio = 2;
  /// The planned days of the doses lie within these.
  int first_dose = 0;
  int last_dose = 719;
  /// Further drugs "other1" and so on, which do nothing.
  int others = 0;
  /// A rate ratio that the days after a dose of any drug have, whichever it is.
  double confounding = 1;
  /// The factor by which the rate changes from the first day to the last.
  double drift = 1;
  /// The chance that an event cancels all later doses, and that it kills within days.
  double cancels = 0;
  double kills = 0;
  /// The yearly rate at which people leave for other reasons.
  double leaving = 0;
  bool recurs = true;
  bool dated = true;
  unsigned seed = 1;

  RecordTables records() const;
};

/// For the window 1..30 of "jab".
StudyOptions jab_study();

const Diagnostic& check_named(const OutcomeResult& result, const std::string& name,
                              const std::string& covariate = "");
const Estimate& row_named(const OutcomeResult& result, std::string_view name);
/// The names of the checks that fail, each after a space.
std::string failures(const OutcomeResult& result);

}  // namespace kccd::test
