#include "io/formats/wide_header.hpp"

#include <algorithm>
#include <set>

namespace kccd::detail {
namespace {

ColumnNames both(ColumnNames first, const ColumnNames& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// The names that the columns may have, under a model and the options.
struct WideNames {
  ColumnNames strata{"stratumId", "stratum", "strata", "subject"};
  /// In a regression none of these, nor any of `strata`, is a covariate. They are strata only where
  /// the model must have some.
  ColumnNames ids{"pid", "subject_id", "person_id", "patient_id", "id"};
  ColumnNames events{"events", "y", "event"};
  ColumnNames time{"time", "days"};

  WideNames(Model model, const ReadOptions& options) {
    if (model == Model::sccs) {
      strata = {"subject", "stratumId"};
      time.emplace_back("length");
    }
    ids = both(strata, ids);
    if (facts_of(model).strata == Need::required) strata = ids;
    if (!options.subject_column.empty()) strata = {options.subject_column};
    if (!options.events_column.empty()) events = {options.events_column};
    if (!options.time_column.empty()) time = {options.time_column};
  }
};

/// What R and pandas call a column of row numbers that they have read back, and OHDSI's row id.
bool numbers_rows(const std::string& heading, std::size_t column) {
  return fold_name(heading) == "rowid" || heading.rfind("Unnamed: 0", 0) == 0 ||
         (column == 0 && (heading == "X" || heading == "...1"));
}

/// Gives out the columns of a table, each at most once.
class Allotment {
 public:
  Allotment(Table& table, const Reading& reading) : table_(table), reading_(reading) {
    for (const std::string& name : reading.options.ignored_columns)
      ignored_.insert(named(name, "--ignore-columns"));
  }

  std::size_t named(const std::string& name, const char* option) const {
    const auto column = table_.find({name});
    if (!column)
      refuse_at(table_.file(), table_.header_line(), "{}: there is no column {}", option,
                quote(name));
    return *column;
  }

  /// The first that is free. The options cannot leave out one that is required.
  std::optional<std::size_t> take(const ColumnNames& names, Need need = Need::optional) {
    for (const std::string& name : names) {
      const auto column = table_.find({name});
      if (!column || (need != Need::required && ignored_.count(*column) > 0)) continue;
      if (taken_.insert(*column).second) return column;
      if (need == Need::required)
        refuse_at(table_.file(), table_.header_line(),
                  "subject, events and time must be three different columns");
    }
    return std::nullopt;
  }

  void warn(std::size_t column, const std::string& fate) const {
    reading_.assembler.warn(text("{}:{}: the column {} {}", table_.file(), table_.header_line(),
                                 quote(table_.header()[column]), fate));
  }

  std::vector<std::size_t> covariates() const {
    std::vector<std::size_t> columns;
    std::set<std::string_view> seen;
    for (std::size_t column = 0; column < table_.header().size(); ++column) {
      const std::string& heading = table_.header()[column];
      if (!heading.empty() && !seen.insert(heading).second)
        refuse_at(table_.file(), table_.header_line(), "the header has the column {} twice",
                  quote(heading));
      if (taken_.count(column) + ignored_.count(column) > 0 || heading.empty() ||
          numbers_rows(heading, column))
        continue;
      if (holds_remarks(heading) && !table_.starts_with_numbers(column)) {
        warn(column, "is left out, which --ignore-columns confirms");
        continue;
      }
      if (fold_name(heading) == "weights")
        warn(column,
             "is read as a covariate; only OHDSI's outcomes table holds weights, and "
             "--ignore-columns leaves a column out");
      columns.push_back(column);
    }
    return columns;
  }

 private:
  Table& table_;
  const Reading& reading_;
  std::set<std::size_t> ignored_;
  std::set<std::size_t> taken_;
};

}  // namespace

Table open_wide(TextSource source, const Reading& reading) {
  const RowRules& rules = reading.assembler.rules();
  const WideNames names(rules.model, reading.options);
  std::vector<ColumnNames> required;
  if (rules.strata() == Need::required) required.push_back(names.strata);
  if (rules.fits()) required.push_back(names.events);
  if (rules.time() == Need::required) required.push_back(names.time);
  std::string hint = " (other names go in --subject-column, --events-column and --time-column)";
  if (rules.makes_eras()) hint += text(", or must start with PID for BSCCS text{}", kOtherModels);
  return {std::move(source), required, reading.options.decimal, hint.c_str()};
}

WideColumns::WideColumns(Table& table, const Reading& reading) {
  const RowRules& rules = reading.assembler.rules();
  const ReadOptions& options = reading.options;
  const WideNames names(rules.model, options);
  Allotment columns(table, reading);
  if (rules.fits() && !options.subject_column.empty())
    columns.named(options.subject_column, "--subject-column");
  if (rules.time() != Need::unused && !options.time_column.empty())
    columns.named(options.time_column, "--time-column");
  y = columns.take(names.events, rules.fits() ? Need::required : Need::unused);
  strata = columns.take(names.strata, rules.strata());
  time = columns.take(names.time, rules.time());

  if (!rules.makes_eras()) {
    id = columns.take({"rowId"});
    weights = columns.take({"weights"});
    uses_strata = strata && rules.strata() != Need::unused;
    while (const auto other = columns.take(names.ids)) strata = strata.value_or(*other);
    if (strata)
      reading.assembler.set_origin(
          {table.file(), table.header()[*strata], !uses_strata && rules.strata() != Need::unused});
    table.label_by(strata.value_or(id.value_or(0)));
  }
  if (rules.fits() && rules.time() == Need::unused && time && options.time_column.empty())
    columns.warn(*time, text("is left out, since {} has no time; rename it to make it a covariate, "
                             "or confirm with --ignore-columns",
                             rules.facts().title));
  if (rules.time() == Need::unused) time.reset();
  if (!rules.fits()) y = strata = weights = std::nullopt;

  covariates = columns.covariates();
  const auto doubt = [&](const ColumnNames& suspects, const char* fate) {
    for (const std::size_t column : covariates)
      if (std::any_of(suspects.begin(), suspects.end(), [&](const std::string& name) {
            return fold_name(name) == fold_name(table.header()[column]);
          }))
        columns.warn(column, text("is a covariate{}", fate));
  };
  if (rules.time() == Need::optional && !time)
    doubt({"persontime", "personyears", "persondays", "personweeks", "personmonths", "personyrs",
           "pyears", "followup", "offset"},
          ", and every row has time 1; if it is the time at risk, name it in --time-column");
  if (rules.fits() && !rules.makes_eras()) {
    if (!weights)
      doubt(near_weights(), "; name it 'weights' to weight the rows, or rename it to confirm");
    doubt(WideNames(rules.model, {}).events,
          "; if it is another outcome, leave it out with --ignore-columns, or else rename it");
  }
  for (std::size_t column = 1; column < table.header().size(); ++column)
    if (table.header()[column].empty()) unnamed.push_back(column);
}

}  // namespace kccd::detail
