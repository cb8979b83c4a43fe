#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "kccd/progress.hpp"

namespace kccd {

enum class DateOrder { detect, day_first, month_first };

/// A std::optional choice that is left empty gets a warning, or is refused, if the records make it
/// matter.
struct EraOptions {
  // The sources.

  /// Three tables: `subject,start,end[,birth]`, `subject,drug,start[,end]` and `subject,day`.
  std::string periods;
  std::string exposures;
  std::string events;
  /// Names of columns in the three tables, such as "subject=patid" or "exposures.start=issued".
  std::vector<std::string> columns;
  /// In their place, a folder of OMOP CDM tables, or a database (see Connectors).
  std::string omop;
  /// Where `omop` is a database: the schema of its tables, if that is not the usual one.
  std::string schema;
  /// Where OMOP has several: "drug_era" or "drug_exposure", and "condition_occurrence", "cohort" or
  /// "condition_era". The default is the first that has records.
  std::string exposure_table;
  std::string outcome_table;
  /// What OMOP's vocabulary is used for, where the folder has it: products count as their
  /// ingredients, an outcome takes its descendants, and names go to `path` + ".labels.csv".
  bool roll_up = true;
  bool descendants = true;
  bool drug_names = true;

  // How the records are read.

  /// That of text files, as iconv names it. Empty is UTF-8.
  std::string encoding;
  DateOrder date_order = DateOrder::detect;
  /// The first of the hundred years that two digits can stand for. Zero takes 1950.
  int century_start = 0;
  /// The first and last days that the data cover, as day numbers or as "2019-12-31".
  std::string data_start;
  std::string data_end;
  /// Match people's ids whatever their letter case, punctuation and leading zeros.
  bool loose_ids = false;
  /// Whether an exposure's days of supply overrule its end. By default they only stand in for one.
  std::optional<bool> ends_from_supply;
  /// Where records can mean two things, take them as they are written, with a warning. Otherwise
  /// they get the reading that is nearly always meant, or are refused.
  bool as_written = false;
  /// Zero takes all cores.
  int threads = 0;

  // The events.

  /// Names, concept ids or cohort ids, which count as one outcome. A study has its own list.
  std::vector<std::string> outcomes;
  /// Says that events of all outcomes are meant to count as one.
  bool pool_outcomes = false;
  /// Whether a person's records of one day are one event. By default, those of one outcome are.
  std::optional<bool> distinct_events;
  bool first_event_only = false;
  /// An event counts only if none is recorded in so many days before it, or earlier on its day.
  int clean_window = 0;

  // The time under study. Records outside it still open windows.

  /// Days dropped from the start of each observation period.
  int washout = 0;
  /// The study's first and last days, written like `data_start`.
  std::string study_start;
  std::string study_end;
  /// With units, such as "18y". The oldest age counts in whole: "64y" lasts until one is 65.
  std::string min_age;
  std::string max_age;
  /// A table `subject,start[,end]` or, with `omop`, the id of a cohort.
  std::string nesting_cohort;
  /// Keep the observed days before a person's birth and after their death.
  bool ignore_lifespan = false;

  // The drugs and their windows.

  /// The drugs to keep. Empty keeps all.
  std::vector<std::string> drugs;
  /// By their name, sets of drugs that count as one. They are kept whatever `drugs` says.
  std::map<std::string, std::vector<std::string>> pools;
  /// Exposures to a drug with at most this many days between them are one course. The default, 0,
  /// joins those that touch, and -1 only those that share a day.
  std::optional<int> gap;
  /// Keep only each person's first course of each drug.
  bool first_exposure_only = false;
  /// Risk windows such as "0..14", "-30..-1", "15..end" or "end+1..end+30". Both ends count.
  /// Without any, eras have "0..end", and a study has its default design.
  std::vector<std::string> windows;
  /// For a drug or a pool, windows in place of `windows`.
  std::map<std::string, std::vector<std::string>> windows_for;
  /// Whether windows such as "15..42" end with their exposure. By default they do not.
  std::optional<bool> clip_windows;
  /// Gives a person's first, second and so on course of a drug effects of their own, up to this
  /// number, which stands for the later ones too. Zero gives all the same.
  int doses = 0;
  /// With `doses`, let a dose's windows run on after those of the next have begun.
  bool overlap_doses = false;

  // The adjustments.

  /// The ages at which groups start, such as "90d", "6w", "18m" or "60y"; or the number of spline
  /// columns.
  std::vector<std::string> age_cuts;
  int age_splines = 0;
  /// The months (1 to 12) in which seasons start, or the number of cyclic spline columns.
  std::vector<int> season_cuts;
  int season_splines = 0;
  /// The number of spline columns for calendar time.
  int calendar_splines = 0;
};

/// What one rule removed.
struct Attrition {
  std::string rule;
  std::size_t people = 0;
  std::size_t records = 0;
};

struct EraSummary {
  std::size_t people_read = 0;
  std::size_t records_read = 0;
  std::vector<Attrition> removed;
  std::size_t subjects = 0;
  std::size_t eras = 0;
  std::size_t events = 0;
  /// What was set aside, assumed or left in doubt, and the option that settles it.
  std::vector<std::string> warnings = {};
};

/// Cuts raw records into eras and writes them to `path`: as BSCCS text or, if its name ends in
/// .kccd, in the binary form.
EraSummary write_eras(const EraOptions& options, const std::string& path,
                      const ProgressCallback& progress = {});

}  // namespace kccd
