#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "kccd/calibrate.hpp"
#include "kccd/eras.hpp"
#include "kccd/options.hpp"
#include "kccd/progress.hpp"
#include "kccd/result.hpp"
#include "kccd/simulate.hpp"
#include "kccd/sources.hpp"

namespace kccd {

/// For events that may end observation, or that stop or delay later doses.
enum class Correction { none, observation, exposure };

const char* name(Correction correction);

/// The defaults are OHDSI's, where it has the check. Bounds are rate ratios, and not their logs.
/// Subjects' weights count in the fits that the checks make, but not in their counts.
struct DiagnosticOptions {
  bool enabled = true;
  /// The 95% limits of the days before exposure, and of each period's last days, must meet these.
  Interval pre_exposure_bounds = {0.8, 1.25};
  Interval end_bounds = {0.5, 2};
  int probe_days = 30;
  double max_drift = 1.1;
  double max_mdrr = 10;
  double max_prevalence = 0.1;
  double max_ease = 0.25;
  /// Of the test of stability, and of the test whose power gives the mdrr.
  double alpha = 0.05;
  double power = 0.8;
  /// Whether that power is the binomial approximation's, and not the likelihood ratio's.
  bool binomial_mdrr = false;
  /// The lower 95% limits of a course's first day against the rest of its window, and of the factor
  /// by which events within `probe_days` of each other inflate variances, must not exceed these.
  double max_first_day = 2;
  double max_repeats = 1.2;
  /// The 95% limits of the mean rate ratio of a screen's drugs must come within this factor of 1.
  double max_lean = 1.005;
};

struct StudyOptions {
  /// Its `outcomes` must be empty, and its `threads` is not used.
  EraOptions eras;
  FitOptions fit;
  /// The folder for the results. Where empty, nothing is written.
  std::string out;

  /// Outcomes that are each studied apart, unless `eras.pool_outcomes` makes them one.
  std::vector<std::string> outcomes;
  bool all_outcomes = false;
  /// The drugs under study, by name or by label. Their windows get no prior, and get profiles.
  std::vector<std::string> focus;
  /// Without a focus, whether a `fit.draws` of zero stands for kAutoDraws.
  bool screen_with_draws = true;
  /// Whether the terms for age, season and calendar time have the prior too.
  bool shrink_adjustments = false;
  /// A table of people, and the column by which the effects under study may differ. With OMOP the
  /// table is `person` unless one is named, and "sex" stands for its gender_concept_id.
  std::string subjects;
  std::string by;
  /// Files for read_groups() and read_labels().
  std::string groups;
  std::string labels;
  /// Names for display, beside those of the file.
  std::map<std::string, std::string> drug_labels;
  /// Counts from 1 to one less than this are hidden, in the files and in the result, and
  /// whatever would give them back is withheld.
  int min_count = 0;

  DiagnosticOptions diagnostics = {};
  Correction correction = Correction::none;
  /// A table with a column `drug` or `outcome`, of those that are known to have no effect.
  std::string negative_controls = {};
  /// In OMOP, for Correction::observation: periods that end early without a death are not censored.
  bool censor_deaths_only = false;

  /// In place of files, with the names of RecordTables.
  std::map<std::string, ArrowTable> tables = {};
  /// In place of `eras.omop`.
  std::optional<Database> database = {};
  /// With `min_count`, keeps the profiles of withheld rows. Their slopes give the hidden counts
  /// back.
  bool reveal_profiles = false;
  /// Leaves age and calendar time out of the default design, which a study has without windows.
  bool unadjusted = false;
};

/// A column of records in memory. Missing is an empty text, NaN, or the lowest integer.
struct RecordColumn {
  std::string name;
  std::variant<std::vector<std::string>, std::vector<std::int64_t>, std::vector<double>> values;
  /// Whether the numbers are dates, as days since 1970-01-01.
  bool dates = false;
};

/// Tables in place of files, with the same columns: "periods", "exposures" and "events", and
/// "nesting-cohort", "subjects" and "negative-controls" if needed; or those of OMOP, such as
/// "drug_era".
using RecordTables = std::map<std::string, std::vector<RecordColumn>>;

/// The likelihood-ratio test that no effect under study differs between the levels.
struct InteractionTest {
  double statistic = 0;
  int degrees_of_freedom = 0;
  double p_value = 1;
};

/// A check of one of the method's assumptions: a row of diagnostics.csv.
struct Diagnostic {
  /// The drug, or empty for the whole study.
  std::string covariate;
  /// "pre_exposure", "end_of_observation", "stability", "stability_adjusted", "mdrr",
  /// "rare_outcome" or "ease".
  std::string name;
  /// No log. Where the records cannot tell, it is NaN and `pass` is absent.
  double value = 0;
  std::optional<Interval> limits = {};
  std::optional<bool> pass = {};
  /// Of the tests of stability.
  std::optional<double> p_value = {};
  /// Unless it passes: what that means, and what to try. It also says if its figures are withheld.
  std::string message = {};
};

struct OutcomeResult {
  /// As the records have it, and its name for display.
  std::string outcome;
  std::string label;
  std::string question;
  /// A sentence or two. If `failed`, it says why, and nothing below `eras` is set.
  std::string answer;
  bool failed = false;
  EraSummary eras;
  /// Its warnings are all of the outcome's, those of `eras` included. With `by`, a window stands
  /// for the first level, and a term such as "mmr@0..7*sex=male" for the contrast with that.
  Result fit;
  /// With `by`: the effect of each window under study in each level.
  std::vector<Estimate> by_level;
  std::optional<InteractionTest> interaction;
  /// The rows that the report's figure shows first, labelled in words.
  std::vector<Estimate> highlights;
  std::vector<Diagnostic> diagnostics = {};
  /// What they come to: a sentence, and then one for each kind that fails.
  std::vector<std::string> verdict = {};
  /// With negative controls, one for each null.
  std::vector<Calibration> calibrations = {};
};

/// Reads the records once, and cuts, fits and describes the cases of each outcome. One outcome that
/// cannot be studied is marked as failed; if none can, this throws InputError.
std::vector<OutcomeResult> study(const StudyOptions& options,
                                 const ProgressCallback& progress = {});
std::vector<OutcomeResult> study(const RecordTables& tables, const StudyOptions& options,
                                 const ProgressCallback& progress = {});

/// An option of the command, by which a front end can offer it.
struct OptionInfo {
  enum Kind { flag, value, list, named_lists };

  /// Without its dashes.
  const char* name = "";
  Kind kind = value;
  /// What stands for its value in the help, such as "DAYS".
  const char* placeholder = "";
  const char* help = "";
  const char* group = "";
  /// Whether `kccd eras` and `kccd fit` have it too.
  bool of_eras = false;
  bool of_fit = false;
  /// Whether it chooses among the data. An empty list stands for no choice, so a front end should
  /// refuse one: a filter that matched nothing would select all.
  bool selects = false;
};

const std::vector<OptionInfo>& study_options();
/// Those with which `kccd fit`, `predict` and `convert` read data, and those of `kccd simulate`.
const std::vector<OptionInfo>& read_options();
const std::vector<OptionInfo>& simulation_options();

/// Replaces what the option had. A flag takes "true" or "false", and named lists "NAME=A,B".
void set_option(StudyOptions& options, const std::string& option,
                const std::vector<std::string>& values);
void set_option(ReadOptions& options, const std::string& option,
                const std::vector<std::string>& values);
void set_option(SimulationOptions& options, const std::string& option,
                const std::vector<std::string>& values);

/// Reads options from TOML, such as a run's study.toml. Paths in it start from its own folder.
StudyOptions read_study_options(const std::string& path);

}  // namespace kccd
