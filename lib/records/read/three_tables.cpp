#include <algorithm>

#include "records/read/outcomes.hpp"
#include "records/read/record_reader.hpp"
#include "records/read/traits.hpp"

namespace kccd::detail {
namespace {

/// The names of the columns: those that --columns gives, and then the usual ones.
class Headings {
 public:
  explicit Headings(const std::vector<std::string>& columns) {
    for (const std::string& column : columns) {
      const std::size_t equals = column.find('=');
      const std::string key = column.substr(0, equals);
      const std::size_t dot = key.find('.');
      Given entry{dot == kNone ? "" : key.substr(0, dot), key.substr(dot + 1),
                  equals == kNone ? "" : column.substr(equals + 1)};
      if (entry.name.empty() || usual(entry.role).empty())
        refuse(
            "--columns: {} is not ROLE=NAME or TABLE.ROLE=NAME; the roles are subject, start, end, "
            "birth, censored, drug, days, day and outcome",
            quote(column));
      given_.push_back(std::move(entry));
    }
  }

  ColumnNames of(const char* table, const char* role) const {
    ColumnNames names;
    for (const Given& entry : given_) {
      if (entry.role == role && entry.table == table) return {entry.name};
      if (entry.role == role && entry.table.empty()) names.push_back(entry.name);
    }
    for (std::string& name : usual(role)) names.push_back(std::move(name));
    return names;
  }

  /// A name that no table has must not pass for an optional column that is absent.
  void check(const std::map<std::string, const Table*>& tables) const {
    for (const Given& entry : given_)
      if (entry.table != "subjects" &&
          std::none_of(tables.begin(), tables.end(), [&](const auto& table) {
            return (entry.table.empty() || entry.table == table.first) &&
                   table.second->find({entry.name});
          }))
        refuse(
            "--columns: there is no column {} in the {}", quote(entry.name),
            entry.table.empty() ? "periods, exposures or events" : "table " + quote(entry.table));
  }

 private:
  struct Given {
    std::string table;
    std::string role;
    std::string name;
  };

  static ColumnNames usual(std::string_view role) {
    if (role == "subject")
      return {"subject", "subject_id", "person_id", "person", "patient_id",
              "pid",     "id",         "patient",   "patid"};
    if (role == "start") return {"start", "start_date", "start_day"};
    if (role == "end") return {"end", "end_date", "end_day", "stop", "stop_date", "stop_day"};
    if (role == "birth") return {"birth", "birth_date", "date_of_birth", "dob"};
    if (role == "censored") return {"censored"};
    if (role == "drug") return {"drug", "drug_id", "exposure", "drug_name", "vaccine"};
    if (role == "days") return {"days_supply", "duration_days"};
    if (role == "day") return {"day", "date", "event_date", "event_day"};
    if (role == "outcome")
      return {"outcome",   "outcome_id", "outcome_name", "outcome_code", "event_type",
              "diagnosis", "condition",  "event_name",   "event",        "status"};
    return {};
  }

  std::vector<Given> given_;
};

/// A table may lack a column for ends, but that must not come of an unusual name.
void check_no_end(const Table& table, std::size_t required, const char* remedy) {
  for (std::size_t column = 0; column < table.header().size(); ++column) {
    if (column == table[0] || column == table[1] || column == table[required - 1]) continue;
    const std::string name = fold_name(table.header()[column]);
    const bool end =
        name == "to" || name == "todate" || name == "dateto" || name == "days" ||
        (name.find("end") != kNone && name.find("gender") == kNone && name.find("vendor") == kNone);
    const auto words = {"stop", "until", "thru", "through", "finish", "last", "duration", "length"};
    if (end || std::any_of(words.begin(), words.end(),
                           [&](const char* word) { return name.find(word) != kNone; }))
      refuse_at(table.file(), table.header_line(),
                "the header has no column 'end', but it has {}; name it with --columns end=NAME{}",
                quote(table.header()[column]), remedy);
  }
}

NameTable name_table(const std::vector<std::string>& names) {
  NameTable table;
  for (const std::string& name : names) table.intern(name);
  return table;
}

}  // namespace

Records read_three_tables(const Intake& intake) {
  const EraOptions& options = intake.options;
  const Headings names(options.columns);
  const auto open = [&](const std::string& path, const std::vector<ColumnNames>& required) {
    return Table(intake.files.open(path), required, DecimalMark::detect,
                 " (other names go in --columns)");
  };
  Table periods = open(options.periods, {names.of("periods", "subject"),
                                         names.of("periods", "start"), names.of("periods", "end")});
  ColumnNames start = names.of("exposures", "start");
  if (start.size() > 1) start.insert(start.end(), {"date", "day", "vaccination_date"});
  Table exposures = open(options.exposures,
                         {names.of("exposures", "subject"), start, names.of("exposures", "drug")});
  Table events = open(options.events, {names.of("events", "subject"), names.of("events", "day")});
  std::map<std::string, const Table*> tables = {
      {"periods", &periods}, {"exposures", &exposures}, {"events", &events}};
  std::optional<Table> nesting;
  if (!options.nesting_cohort.empty())
    tables["nesting"] = &nesting.emplace(open(
        options.nesting_cohort, {names.of("nesting", "subject"), names.of("nesting", "start")}));
  names.check(tables);
  const RecordColumns of_exposures{exposures[0], exposures[1],
                                   exposures.find(names.of("exposures", "end")), exposures[2],
                                   exposures.find(names.of("exposures", "days"))};
  if (!of_exposures.end && !of_exposures.days_supply)
    check_no_end(exposures, 3, " or days=NAME, or delete it if exposures last one day");

  auto outcome = events.find(names.of("events", "outcome"));
  if (outcome == events[0] || outcome == events[1]) outcome.reset();
  if ((!options.outcomes.empty() || intake.scope.outcomes_apart) && !outcome)
    refuse_at(events.file(), events.header_line(),
              "{} needs a column 'outcome' (another name goes in --columns outcome=NAME)",
              options.outcomes.empty() ? "--all-outcomes" : "--outcome");
  if (const auto counts = events.find({"events", "count", "n_events", "event_count"});
      counts && *counts != events[1])
    intake.doubt(text("{}:{}: the column {} is not used; each row is one event", events.file(),
                      events.header_line(), quote(events.header()[*counts])));

  RecordReader reader(intake);
  if (reader.read_events(events, {events[0], events[1], {}, outcome},
                         name_table(options.outcomes)) == 0)
    refuse_at(events.file(), events.header_line(), "there are no events");
  RecordColumns of_periods{periods[0], periods[1], periods[2]};
  of_periods.birth = periods.find(names.of("periods", "birth"));
  of_periods.birth_year = periods.find({"birth_year", "year_of_birth", "yob"});
  if (intake.scope.reads_censoring)
    of_periods.censored = periods.find(names.of("periods", "censored"));
  reader.read_periods(periods, of_periods);
  reader.read_exposures(exposures, of_exposures, name_table(options.drugs));
  if (nesting) {
    const auto end = nesting->find(names.of("nesting", "end"));
    if (!end) check_no_end(*nesting, 2, ", or delete it if nobody leaves the cohort");
    if (!end && nesting->header().size() > 2)
      intake.doubt(
          text("{}:{}: the header has no column 'end', so nobody leaves the cohort; if one of {} "
               "is the end, name it with --columns nesting.end=NAME",
               nesting->file(), nesting->header_line(), quote_some(nesting->header())));
    reader.read_nesting(*nesting, {(*nesting)[0], (*nesting)[1], end});
  }
  Records records = reader.finish();
  define_outcomes(records, intake);
  if (!intake.scope.by.empty())
    records.by = read_subjects(records, intake, names.of("subjects", "subject"));
  return records;
}

}  // namespace kccd::detail
