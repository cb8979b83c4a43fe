#pragma once

// What a study's options come to, before and after the records are read.

#include "kccd/study.hpp"
#include "records/sources.hpp"
#include "study/calibration/controls.hpp"

namespace kccd::detail {

/// With the defaults that depend on other options filled in, and one way to say each thing.
StudyOptions settled(StudyOptions options);

/// Whether the results are a table and an index of outcomes, rather than those of one.
inline bool has_several_outcomes(const StudyOptions& options) {
  return options.all_outcomes || (options.outcomes.size() > 1 && !options.eras.pool_outcomes);
}

/// Throws InputError for options that no records could satisfy.
struct Plan {
  /// The options must be settled, and outlive it.
  Plan(const StudyOptions& settled_options, const RecordFiles& files);

  /// Finds the drugs under study, the negative controls, and the names of all drugs.
  void meet(const Records& records, const Intake& intake);

  const StudyOptions& options;
  EraOptions design;
  Scope scope;
  /// With its groups, and nothing yet of the focus.
  FitOptions fit;
  /// By the drugs' names as covariates have them.
  std::map<std::string, std::string> labels;
  /// Places in Records::drugs, in the order in which they were named.
  std::vector<std::uint32_t> focus;
  NegativeControls controls;
  /// Places in Records::drugs, or in Records::outcomes. The outcomes that were not asked for
  /// follow those that were.
  std::vector<std::uint32_t> control_drugs;
  std::vector<std::size_t> control_outcomes;
  std::size_t asked_outcomes = 1;
};

std::string drug_label(const Plan& plan, const Records& records, std::uint32_t drug);

}  // namespace kccd::detail
