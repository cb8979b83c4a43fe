#pragma once

// Which tables and columns hold the records, in each of the two forms.

#include <functional>

#include "records/id_aliases.hpp"

namespace kccd::detail {

struct Intake;

/// What is needed of an OMOP table. A file gives all of it anyway.
enum class Portion {
  kAll,
  kEvents,
  /// The rows of those who have one of the events that were asked for last.
  kOfCases,
  kNesting,
  kIngredients,
  /// The concepts of the outcomes, and of the cases' drugs.
  kNames,
  /// What descends from the outcomes, and from the ingredients.
  kRelatives,
  // For what a database holds back: the column `start_date`, with each day on which a record
  // starts, and one row with the number of `people`.
  kDays,
  kPeople
};

/// The way to the files that the options name, which need not be on a disk.
struct RecordFiles {
  explicit RecordFiles(const std::string& encoding = "")
      : open([encoding](const std::string& path) { return TextSource(path, encoding); }) {}

  std::function<TextSource(const std::string& path)> open;
  std::function<std::optional<std::string>(const std::string& folder, const std::string& table)>
      find = find_table;
  /// For a database, in place of open() for OMOP's tables.
  std::function<TextSource(const std::string& table, Portion need, const Intake& intake)> select =
      {};
};

/// What a study wants of the records beyond eras.
struct Scope {
  /// Whether each of the options' outcomes has its own cases, or each on record if they name none.
  bool outcomes_apart = false;
  /// Whether to read what only describes the study: births, sex, and the names of outcomes.
  /// Faults in those stop nothing.
  bool describes = false;
  /// A table, and the column of it or of OMOP's person table by which effects differ.
  std::string subjects;
  std::string by;
  /// Whether to read the periods' column `censored`, or in OMOP to derive it: from all periods that
  /// end early, or only from those that end with a death.
  bool reads_censoring = false;
  bool censors_deaths_only = false;
  /// Whether each course's first day gets a term of its own, and whether splines for age and
  /// calendar time are chosen from the cases.
  bool first_day_apart = false;
  bool chooses_splines = false;
};

/// What each step of reading records needs. It adds its counts and warnings to `summary`.
struct Intake {
  const EraOptions& options;
  const RecordFiles& files;
  int threads;
  Reporter& reporter;
  EraSummary& summary;
  Scope scope = {};
  /// Null in the first reading, which throws any that it finds.
  const IdAliases* id_aliases = nullptr;

  void warn(const std::string& warning) const { summary.warnings.push_back(warning); }
  void doubt(const std::string& words) const {
    summary.warnings.push_back(doubted(words, options.as_written));
  }

  /// Where the design does not need them, a fault in births stops nothing.
  bool wants_births() const { return scope.describes || !options.ignore_lifespan; }

  TextSource open_omop(const std::string& file, Portion need) const {
    return files.select ? files.select(file, need, *this) : files.open(file);
  }

  /// Returns work(). If that fails, the summary never reaches the caller, so the error takes along
  /// the warnings, of which one is often the cause.
  template <class Work>
  auto explaining_failure(const Work& work) const try {
    return work();
  } catch (const SourceError&) {
    throw;
  } catch (const InputError& error) {
    std::string message = error.what();
    for (const std::string& warning : summary.warnings) message += text(" [{}]", warning);
    throw InputError(message);
  }

  /// Runs work(intake) with an intake whose warnings and errors go nowhere, unless a source fails.
  /// Returns whether it ran to its end.
  template <class Work>
  bool quietly(const Work& work) const try {
    EraSummary unheard;
    work(Intake{options, files, threads, reporter, unheard, scope, id_aliases});
    return true;
  } catch (const SourceError&) {
    throw;
  } catch (const InputError&) {
    return false;
  }
};

/// The options must be checked().
Records load_records(const Intake& intake);
Records read_three_tables(const Intake& intake);
Records read_omop(const Intake& intake);

/// All that read_omop() may read.
constexpr std::array<const char*, 11> kOmopTables = {"observation_period",
                                                     "drug_era",
                                                     "drug_exposure",
                                                     "condition_occurrence",
                                                     "cohort",
                                                     "condition_era",
                                                     "person",
                                                     "concept",
                                                     "concept_ancestor",
                                                     "cohort_definition",
                                                     "death"};

inline bool is_read_twice(std::string_view table) {
  return table == "person" || table == "cohort" || table == "concept" ||
         table == "concept_ancestor";
}

}  // namespace kccd::detail
