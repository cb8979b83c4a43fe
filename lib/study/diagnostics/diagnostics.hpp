#pragma once

// Checks of the method's assumptions. They only read the study's own fit.

#include "kccd/study.hpp"
#include "records/eras/case_series.hpp"

namespace kccd::detail {

constexpr const char* kPreExposure = "pre_exposure";
constexpr const char* kEndOfObservation = "end_of_observation";
constexpr const char* kStability = "stability";
constexpr const char* kStabilityAdjusted = "stability_adjusted";
constexpr const char* kAgeStability = "age";
constexpr const char* kFirstDayExcess = "first_day";
constexpr const char* kRepeats = "repeats";
constexpr const char* kLean = "lean";
constexpr const char* kMdrr = "mdrr";
constexpr const char* kRareOutcome = "rare_outcome";
constexpr const char* kEase = "ease";

/// What is checked, and how.
struct Examination {
  const CaseSeries& series;
  /// Without a correction.
  const Result& fit;
  /// The drugs under study. Without any, all drugs are screened.
  std::vector<std::uint32_t> focus;
  const DiagnosticOptions& options;
  int threads;
  ProgressCallback progress;
};

/// A calendar month or, without dates, 30 days, in which some case is under study.
struct Month {
  Day first = 0;
  Day last = 0;
  std::size_t observed = 0;
  /// If each case's events fell evenly on their days, and if they followed the adjustments.
  double expected = 0;
  double expected_adjusted = 0;
  /// The cases under study, on average over its days.
  double cases = 0;
};

struct Diagnosis {
  /// Those of the whole study, then drug by drug. They have no messages yet.
  std::vector<Diagnostic> rows;
  std::vector<Month> months;
};

/// Throws InputError for thresholds that make no sense.
void check_thresholds(const DiagnosticOptions& options);

Diagnosis diagnose(Examination examination);

}  // namespace kccd::detail
