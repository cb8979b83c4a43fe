// Which tables and columns hold the records, in each of the two forms.
#include "eras/record_reader.hpp"

namespace kccd::detail {
namespace {

void read_three_tables(const EraOptions& options, RecordReader& reader) {
  const ColumnNames subject = {"subject",    "subject_id", "person_id", "person",
                               "patient_id", "pid",        "id"};
  const ColumnNames start = {"start", "start_date", "start_day"};
  const ColumnNames end = {"end", "end_date", "end_day"};
  Table periods(TextSource(options.periods), {subject, start, end});
  Table exposures(TextSource(options.exposures),
                  {subject, start, end, {"drug", "drug_id", "exposure"}});
  Table events(TextSource(options.events), {subject, {"day", "date", "event_date", "event_day"}});

  std::optional<std::size_t> outcome;
  if (!options.outcome.empty() && !(outcome = events.find({"outcome", "outcome_id"})))
    refuse_at(events.file(), events.header_line(), "--outcome needs a column 'outcome'");
  if (reader.read_events(events, {events[0], events[1], {}, outcome, {}, {}}) == 0)
    refuse_at(events.file(), events.header_line(), "there are no events");
  reader.read_periods(periods, {periods[0],
                                periods[1],
                                periods[2],
                                {},
                                periods.find({"birth", "birth_date", "date_of_birth"}),
                                {}});
  reader.read_exposures(exposures,
                        {exposures[0], exposures[1], exposures[2], exposures[3], {}, {}});
}

/// Reads the first of the tables that is there and has something, or the one that is asked for.
template <class Read>
bool read_first(const std::string& folder, const std::string& asked, const char* option,
                const std::array<std::string, 2>& tables, const Read& read) {
  if (!asked.empty() && asked != tables[0] && asked != tables[1])
    refuse("{}: {} is not one of {}, {}", option, quote(asked), tables[0], tables[1]);
  bool present = false;
  for (const std::string& table : tables) {
    const auto file = asked.empty() || asked == table ? find_table(folder, table) : std::nullopt;
    if (file && read(table, TextSource(*file)) > 0) return true;
    present |= file.has_value();
  }
  if (!present)
    refuse("{}: the folder has no {}", folder,
           asked.empty() ? text("{}.csv or {}.csv", tables[0], tables[1]) : asked + ".csv");
  return false;
}

TextSource open_table(const std::string& folder, const std::string& table) {
  const auto file = find_table(folder, table);
  if (!file) refuse("{}: the folder has no {}.csv", folder, table);
  return TextSource(*file);
}

void read_omop(const EraOptions& options, RecordReader& reader) {
  const std::string& folder = options.omop;
  Table periods(
      open_table(folder, "observation_period"),
      {{"person_id"}, {"observation_period_start_date"}, {"observation_period_end_date"}});
  const auto read_events = [&](const std::string& name, TextSource source) {
    using Names = std::vector<ColumnNames>;
    Table table(std::move(source),
                name == "cohort"
                    ? Names{{"subject_id"}, {"cohort_start_date"}, {"cohort_definition_id"}}
                    : Names{{"person_id"},
                            {"condition_start_date", "condition_start_datetime"},
                            {"condition_concept_id"}});
    return reader.read_events(table, {table[0], table[1], {}, table[2], {}, {}});
  };
  if (!read_first(folder, options.outcome_table, "--outcome-table",
                  {"condition_occurrence", "cohort"}, read_events))
    refuse("{}: no record has the outcome {}", folder, quote(options.outcome));
  reader.read_periods(periods, {periods[0], periods[1], periods[2], {}, {}, {}});

  read_first(folder, options.exposure_table, "--exposure-table", {"drug_era", "drug_exposure"},
             [&](const std::string& name, TextSource source) {
               Table table(std::move(source), {{"person_id"},
                                               {name + "_start_date", name + "_start_datetime"},
                                               {"drug_concept_id"}});
               const auto end = table.find({name + "_end_date", name + "_end_datetime"});
               const auto supply = table.find({"days_supply"});
               if (!end && !supply)
                 refuse_at(table.file(), table.header_line(),
                           "the header has no column '{}_end_date'", name);
               return reader.read_exposures(table, {table[0], table[1], end, table[2], {}, supply});
             });
  if (!options.age_cuts.empty() || options.age_splines > 0) {
    Table people(open_table(folder, "person"), {{"person_id"}, {"year_of_birth"}});
    reader.read_births(people);
  }
}

}  // namespace

Records read_records(const EraOptions& options, int threads, Reporter& reporter) {
  const bool any_table = !(options.periods + options.exposures + options.events).empty();
  const bool all_tables =
      !options.periods.empty() && !options.exposures.empty() && !options.events.empty();
  if (options.omop.empty() ? !all_tables : any_table)
    refuse("give either --periods, --exposures and --events, or --omop");
  if (!options.omop.empty() && options.outcome.empty()) refuse("--omop needs --outcome ID");
  reporter.begin("read", 3);
  RecordReader reader(options, threads, reporter);
  (any_table ? read_three_tables : read_omop)(options, reader);
  return reader.finish();
}

}  // namespace kccd::detail
