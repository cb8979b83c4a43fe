#pragma once

// The words in which the outputs of a case series and of a regression differ.

#include <string>

#include "kccd/result.hpp"

namespace kccd::detail {

struct Wording {
  /// Headings: of Posterior::prob_positive, and of the three members of Exposure.
  const char* positive;
  const char* exposed_subjects;
  const char* exposed_days;
  const char* exposed_events;
  /// How a figure's covariates were chosen from draws.
  const char* by_probability;
  /// What leaves an estimate to its prior.
  const char* few_events;
  /// What the prior takes to have some effect.
  const char* covariate;
  /// The start of a sentence, up to the name of the ratio.
  const char* signal_is;
};

const Wording& wording_of(Model model);

/// "rate_ratio", "odds_ratio" or "hazard_ratio".
std::string ratio_column(Model model);
/// The same, as in "Odds ratio".
std::string ratio_heading(Model model);

/// What the estimates and limits of covariates with a prior are. Empty without one.
std::string prior_words(const Result& result);

}  // namespace kccd::detail
