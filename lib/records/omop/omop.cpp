#include <algorithm>

#include "records/omop/vocabulary.hpp"
#include "records/options.hpp"
#include "records/read/observation.hpp"
#include "records/read/outcomes.hpp"
#include "records/read/record_reader.hpp"
#include "records/read/traits.hpp"

namespace kccd::detail {
namespace {

std::optional<std::string> find_file(const Intake& intake, const std::string& table) {
  doubt_parts(intake.options.omop, table,
              [&](const std::string& warning) { intake.doubt(warning); });
  return intake.files.find(intake.options.omop, table);
}

[[noreturn]] void refuse_absent(const Intake& intake, const std::vector<std::string>& tables) {
  if (intake.files.select)
    refuse("{}: there is no table {}", intake.options.omop, join(tables, " or "));
  refuse("{}: the folder has no {}.csv", intake.options.omop, join(tables, ".csv or "));
}

/// Reads the first of the tables that is there and has something, or the one that is asked for.
template <class Read>
bool read_first(const Intake& intake, const std::string& asked, const char* option,
                const std::vector<std::string>& tables, Portion need, const Read& read) {
  if (!asked.empty() && std::count(tables.begin(), tables.end(), asked) == 0)
    refuse("{}: {} is not one of {}", option, quote(asked), quote_some(tables));
  bool present = false;
  const std::vector<std::string> sought = asked.empty() ? tables : std::vector{asked};
  for (const std::string& table : sought) {
    const auto file = find_file(intake, table);
    if (file && read(table, intake.open_omop(*file, need)) > 0) return true;
    present |= file.has_value();
  }
  if (!present) refuse_absent(intake, sought);
  return false;
}

std::string require_file(const Intake& intake, const std::string& table) {
  const auto file = find_file(intake, table);
  if (!file) refuse_absent(intake, {table});
  return *file;
}

TextSource open_table(const Intake& intake, const std::string& table, Portion need) {
  return intake.open_omop(require_file(intake, table), need);
}

ColumnNames date_column(const std::string& stem) { return {stem + "_date", stem + "_datetime"}; }

/// Returns whether the outcomes are cohorts.
bool read_outcome(const Intake& intake, const Vocabulary& vocabulary, RecordReader& reader) {
  bool cohort = false;
  const auto read = [&](const std::string& name, TextSource source) {
    // A cohort's id is no concept, so it has no descendants.
    cohort = name == "cohort";
    NameTable outcomes;
    for (const std::string& outcome : intake.options.outcomes) outcomes.intern(outcome);
    if (!cohort) vocabulary.add_descendants_of_outcomes(outcomes);
    Table table(std::move(source),
                {{cohort ? "subject_id" : "person_id"},
                 date_column((name == "condition_occurrence" ? "condition" : name) + "_start"),
                 {cohort ? "cohort_definition_id" : "condition_concept_id"}});
    return reader.read_events(table, {table[0], table[1], {}, table[2]}, outcomes);
  };
  if (!read_first(intake, intake.options.outcome_table, "--outcome-table",
                  {"condition_occurrence", "cohort", "condition_era"}, Portion::kEvents, read))
    refuse("{}: no record has {}{}", intake.options.omop,
           intake.options.outcomes.empty() ? "an outcome"
                                           : "the outcome " + quote_some(intake.options.outcomes),
           intake.options.outcomes.empty() || parse_digits(intake.options.outcomes[0])
               ? ""
               : "; outcomes go by their concept ids or cohort ids");
  return cohort;
}

/// Everybody's records show how far the data reach. Returns the number of days that it has read.
std::size_t read_days_of_others(const Intake& intake, const std::string& table,
                                RecordReader& reader) {
  if (!intake.files.select) return 0;
  Table days(intake.open_omop(table, Portion::kDays), {{"start_date"}});
  return reader.read_days(days);
}

void read_periods(const Intake& intake, const std::string& file, RecordReader& reader) {
  Table periods(intake.open_omop(file, Portion::kOfCases), {{"person_id"},
                                                            date_column("observation_period_start"),
                                                            date_column("observation_period_end")});
  reader.read_periods(periods, {periods[0], periods[1], periods[2]});
  read_days_of_others(intake, file, reader);
}

std::size_t count_people(const Intake& intake, const std::string& periods) {
  std::size_t people = 0;
  Table table(intake.open_omop(periods, Portion::kPeople), {{"people"}});
  table.read<double>(
      1, intake.reporter, [&](Row& row, double& part) { part = row.number(table[0]); },
      [&](double part) { people = static_cast<std::size_t>(part); });
  return people;
}

void read_drugs(const Intake& intake, const Vocabulary& vocabulary, RecordReader& reader) {
  NameTable drugs;
  for (const std::string& drug : intake.options.drugs) drugs.intern(drug);
  vocabulary.add_products(drugs);
  const auto read = [&](const std::string& name, TextSource source) {
    Table table(std::move(source),
                {{"person_id"}, date_column(name + "_start"), {"drug_concept_id"}});
    const auto end = table.find(date_column(name + "_end"));
    const auto supply = table.find({"days_supply"});
    if (!end && !supply)
      refuse_at(table.file(), table.header_line(), "the header has no column '{}_end_date'", name);
    const std::size_t rows =
        reader.read_exposures(table, {table[0], table[1], end, table[2], supply}, drugs);
    return rows + read_days_of_others(intake, name, reader);
  };
  read_first(intake, intake.options.exposure_table, "--exposure-table",
             {"drug_era", "drug_exposure"}, Portion::kOfCases, read);
}

void read_nesting(const Intake& intake, RecordReader& reader) {
  Table table(open_table(intake, "cohort", Portion::kNesting), {{"subject_id"},
                                                                date_column("cohort_start"),
                                                                date_column("cohort_end"),
                                                                {"cohort_definition_id"}});
  if (reader.read_nesting(table, {table[0], table[1], table[2], table[3]}) == 0)
    refuse(
        "--nesting-cohort: no row of {} has the cohort_definition_id {}; with --omop it takes an "
        "id, and no file",
        table.file(), quote(intake.options.nesting_cohort));
}

void read_births(const Intake& intake, RecordReader& reader) {
  Table people(open_table(intake, "person", Portion::kOfCases), {{"person_id"}, {"year_of_birth"}});
  RecordColumns columns{people[0]};
  columns.birth = people.find({"birth_datetime"});
  columns.birth_year = people[1];
  columns.birth_month = people.find({"month_of_birth"});
  columns.birth_day = people.find({"day_of_birth"});
  reader.read_births(people, columns);
}

void read_deaths(const Intake& intake, RecordReader& reader) {
  const auto file = find_file(intake, "death");
  if (!file && intake.scope.censors_deaths_only)
    refuse("{}: --censor-deaths-only needs the table death", intake.options.omop);
  if (!file && intake.scope.reads_censoring)
    intake.warn(
        text("{}: there is no table death, so only the ends of the observation periods show who is "
             "censored",
             intake.options.omop));
  if (!file) return;
  TextSource source = intake.open_omop(*file, Portion::kOfCases);
  // Some exports write a table without rows as a file without a header.
  if (source.batches() == nullptr && trim(source.peek()).empty()) return;
  Table table(std::move(source), {{"person_id"}, date_column("death")});
  reader.read_deaths(table, {table[0], table[1]});
}

/// A period has ended early unless the data, or the study, end with it.
void find_early_ends(const Intake& intake, Records& records) {
  const Day planned = std::min(
      records.data_end,
      given_day("--study-end", intake.options.study_end, records.dated).value_or(records.data_end));
  std::vector<PersonDay>& ends = records.early_ends.emplace();
  for (const Record& period : records.periods) {
    const std::optional<Day> death = records.death_of(period.person);
    const bool died = death && std::abs(*death - period.end) <= kDaysAfterDeath;
    if (period.end < planned && (died || !intake.scope.censors_deaths_only))
      ends.emplace_back(period.person, period.end);
  }
  std::sort(ends.begin(), ends.end());
}

void read_traits(const Intake& intake, Records& records) {
  const Scope& scope = intake.scope;
  const auto of_person = [&](const std::string& column, const Intake& from) {
    return read_person_column(open_table(from, "person", Portion::kOfCases), column, records, from);
  };
  if (!scope.by.empty())
    records.by = scope.subjects.empty()
                     ? of_person(scope.by, intake)
                     : read_subjects(records, intake, {"person_id", "subject_id", "subject"});
  if (scope.describes && !means_sex(scope.by))
    intake.quietly([&](const Intake& quiet) { records.sex = of_person("sex", quiet); });
}

void name_cohorts(const Intake& intake, Records& records) {
  Table table(open_table(intake, "cohort_definition", Portion::kAll),
              {{"cohort_definition_id"}, {"cohort_definition_name"}});
  using Part = std::map<std::string, std::string>;
  table.read<Part>(
      intake.threads, intake.reporter,
      [&](Row& row, Part& part) {
        const std::string id(row.id(table[0]));
        if (!row.missing(table[1])) part[id] = row.name(table[1]);
      },
      [&](Part& part) { records.outcome_labels.merge(part); });
}

}  // namespace

Records read_omop(const Intake& intake) {
  // A database has one table open at a time.
  const std::string periods = require_file(intake, "observation_period");
  Vocabulary vocabulary(intake);
  RecordReader reader(intake);
  const bool cohorts = read_outcome(intake, vocabulary, reader);
  read_periods(intake, periods, reader);
  read_drugs(intake, vocabulary, reader);
  if (!intake.options.nesting_cohort.empty()) read_nesting(intake, reader);
  if (needs_age(intake.options)) {
    read_births(intake, reader);
  } else if (intake.wants_births()) {
    intake.quietly([&](const Intake& quiet) { read_births(quiet, reader); });
  }
  if (intake.scope.reads_censoring || !intake.options.ignore_lifespan) read_deaths(intake, reader);
  Records records = reader.finish();
  if (intake.files.select) records.people_observed = count_people(intake, periods);
  if (intake.scope.reads_censoring) find_early_ends(intake, records);
  if (cohorts) {
    define_outcomes(records, intake);
    if (intake.scope.describes)
      intake.quietly([&](const Intake& quiet) { name_cohorts(quiet, records); });
  } else {
    if (intake.options.outcomes.empty()) vocabulary.relate(records.codes);
    define_outcomes(records, intake,
                    [&](const std::string& name) { return vocabulary.descendants_of(name); });
  }
  vocabulary.apply(records, !cohorts && intake.scope.describes);
  read_traits(intake, records);
  return records;
}

}  // namespace kccd::detail
