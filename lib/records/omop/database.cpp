// SQL for what the reader of OMOP needs. The reader applies all of its rules again, so a statement
// may select too much, but never too little.
#include "records/omop/database.hpp"

#include <algorithm>

#include "io/arrow/connectors.hpp"

namespace kccd::detail {
namespace {

std::string quoted_name(const std::string& name) {
  std::string sql = "\"";
  for (const char c : name) sql.append(c == '"' ? 2 : 1, c);
  return sql + '"';
}

/// What stands before "_start_date" in a table's columns.
std::string stem_of(const std::string& table) {
  return table == "condition_occurrence" ? "condition" : table;
}

/// All that the reader may look for, so that no other column leaves the database.
std::vector<std::string> wanted_columns(const std::string& table, const Scope& scope) {
  if (table == "concept") return {"concept_id", "concept_name", "concept_class_id"};
  if (table == "concept_ancestor") return {"ancestor_concept_id", "descendant_concept_id"};
  if (table == "cohort_definition") return {"cohort_definition_id", "cohort_definition_name"};
  if (table == "death") return {"person_id", "death_date", "death_datetime"};
  if (table == "person")
    return {"person_id",      "year_of_birth",     "month_of_birth", "day_of_birth",
            "birth_datetime", "gender_concept_id", scope.by};
  std::vector<std::string> columns = {
      "person_id",  "subject_id", "drug_concept_id", "condition_concept_id", "cohort_definition_id",
      "days_supply"};
  for (const char* ending : {"_start_date", "_start_datetime", "_end_date", "_end_datetime"})
    columns.push_back(stem_of(table) + ending);
  return columns;
}

class OmopSelection {
 public:
  OmopSelection(Database database, std::string schema)
      : database_(std::move(database)), schema_(std::move(schema)) {}

  const std::string* spelling(const std::string& table) const {
    const std::vector<std::string>& all = database_.tables;
    auto found = std::find(all.begin(), all.end(), table);
    if (found == all.end())
      found = std::find_if(all.begin(), all.end(),
                           [&](const std::string& name) { return in_lower_case(name) == table; });
    return found != all.end() ? &*found : nullptr;
  }

  TextSource select(const std::string& table, Portion need, const Intake& intake) {
    options_ = &intake.options;
    values_.clear();
    if (need == Portion::kEvents) events_ = table;
    if (need == Portion::kOfCases && table.rfind("drug_", 0) == 0) drugs_ = table;
    std::string sql;
    if (need == Portion::kPeople) {
      sql = text("SELECT COUNT(DISTINCT {}) AS people FROM {}", person(table), from(table));
    } else if (need == Portion::kDays) {
      sql = text("SELECT DISTINCT {} AS start_date FROM {}",
                 column(table, {table + "_start_date", table + "_start_datetime"}), from(table));
    } else {
      std::vector<std::string> columns;
      for (const std::string& heading : headings(table))
        for (const std::string& wanted : wanted_columns(table, intake.scope))
          if (fold_name(heading) == fold_name(wanted) &&
              (columns.empty() || columns.back() != quoted_name(heading)))
            columns.push_back(quoted_name(heading));
      if (columns.empty())
        refuse("{}: the table {} has none of OMOP's columns", database_.name, table);
      sql = text("SELECT {} FROM {} WHERE {}", join(columns, ", "), from(table),
                 condition(table, need));
    }
    return TextSource::from_arrow("the query of " + table, [&](ArrowArrayStream* stream) {
      database_.query(sql, values_, stream);
    });
  }

 private:
  static constexpr const char* kNoRow = "1 = 0";

  std::string from(const std::string& table) const {
    return (schema_.empty() ? "" : quoted_name(schema_) + '.') + quoted_name(*spelling(table));
  }

  const std::vector<std::string>& headings(const std::string& table) {
    if (headings_.count(table) == 0) {
      const std::string sql = text("SELECT * FROM {} WHERE {}", from(table), kNoRow);
      headings_[table] = ArrowStream(table, [&](ArrowArrayStream* stream) {
                           database_.query(sql, {}, stream);
                         }).headings();
    }
    return headings_[table];
  }

  /// Empty if the table has none of them.
  std::string find_column(const std::string& table, const ColumnNames& names) {
    for (const std::string& name : names)
      for (const std::string& heading : headings(table))
        if (fold_name(heading) == fold_name(name)) return quoted_name(heading);
    return "";
  }

  std::string column(const std::string& table, const ColumnNames& names) {
    std::string found = find_column(table, names);
    if (found.empty())
      refuse("{}: the table {} has no column {}", database_.name, table, quote(names[0]));
    return found;
  }

  std::string person(const std::string& table) {
    return column(table, {table == "cohort" ? "subject_id" : "person_id"});
  }
  std::string code() {
    return column(events_, {events_ == "cohort" ? "cohort_definition_id" : "condition_concept_id"});
  }

  // Those below bind values, in the order of the text. So no two are called in one expression.

  /// What is no number is no id.
  std::string is_among(const std::string& name, const std::vector<std::string>& ids) {
    std::vector<std::string> marks;
    for (const std::string& id : ids) {
      const std::optional<std::int64_t> number = parse_digits(id);
      if (!number) continue;
      values_.push_back(*number);
      marks.push_back(database_.question_marks ? "?" : text("${}", values_.size()));
    }
    return marks.empty() ? kNoRow : text("{} IN ({})", name, join(marks, ", "));
  }

  std::string is_event() {
    const std::vector<std::string>& outcomes = options_->outcomes;
    if (outcomes.empty()) return "1 = 1";
    std::string sql = is_among(code(), outcomes);
    const std::string relatives = "concept_ancestor";
    if (options_->descendants && events_ != "cohort" && spelling(relatives) != nullptr)
      sql += text(" OR {} IN (SELECT {} FROM {} WHERE {})", code(),
                  column(relatives, {"descendant_concept_id"}), from(relatives),
                  is_among(column(relatives, {"ancestor_concept_id"}), outcomes));
    return sql;
  }

  std::string is_of_a_case(const std::string& table) {
    return text("{} IN (SELECT {} FROM {} WHERE {})", person(table), person(events_), from(events_),
                is_event());
  }

  /// For a study of all outcomes, those on record.
  std::string is_outcome(const std::string& name) {
    if (!options_->outcomes.empty() || events_.empty()) return is_among(name, options_->outcomes);
    return text("{} IN (SELECT {} FROM {})", name, code(), from(events_));
  }

  std::string is_ingredient() {
    const std::string kind = find_column("concept", {"concept_class_id"});
    return kind.empty() ? kNoRow : text("LOWER({}) = 'ingredient'", kind);
  }

  std::string condition(const std::string& table, Portion need) {
    std::string sql;
    switch (need) {
      case Portion::kEvents:
        return is_event();
      case Portion::kOfCases:
        return is_of_a_case(table);
      case Portion::kNesting:
        sql = is_among(column(table, {"cohort_definition_id"}), {options_->nesting_cohort});
        return sql + " AND " + is_of_a_case(table);
      case Portion::kIngredients:
        return is_ingredient();
      case Portion::kNames:
        sql = is_outcome(column(table, {"concept_id"}));
        if (drugs_.empty()) return sql;
        return sql + text(" OR {} IN (SELECT {} FROM {} WHERE {})", column(table, {"concept_id"}),
                          column(drugs_, {"drug_concept_id"}), from(drugs_), is_of_a_case(drugs_));
      case Portion::kRelatives:
        sql = is_outcome(column(table, {"ancestor_concept_id"}));
        // A few more rows show that the table is not empty.
        sql += text(" OR {0} = (SELECT MAX({0}) FROM {1})",
                    column(table, {"descendant_concept_id"}), from(table));
        if (!options_->roll_up || spelling("concept") == nullptr) return sql;
        return sql + text(" OR {} IN (SELECT {} FROM {} WHERE {})",
                          column(table, {"ancestor_concept_id"}), column("concept", {"concept_id"}),
                          from("concept"), is_ingredient());
      default:
        return "1 = 1";
    }
  }

  Database database_;
  std::string schema_;
  std::map<std::string, std::vector<std::string>> headings_;
  /// The tables that the reader has last asked for its events and its exposures.
  std::string events_;
  std::string drugs_;
  // Of the statement that is being made.
  const EraOptions* options_ = nullptr;
  std::vector<std::int64_t> values_;
};

}  // namespace

void use_database(const std::optional<Database>& given, EraOptions& options, RecordFiles& files) {
  if (given && !options.omop.empty()) refuse("give a database or --omop, not both");
  if (given && !given->query) refuse("the database has no function for queries");
  if (!given && !is_database(options.omop)) {
    if (!options.schema.empty()) refuse("--schema is for --omop with a database");
    return;
  }
  const auto selection = std::make_shared<OmopSelection>(
      given ? *given : connect_to(options.omop, options.schema), options.schema);
  options.omop = without_password(!given                ? options.omop
                                  : given->name.empty() ? "the database"
                                                        : given->name);
  files.find = [selection](const std::string& /*folder*/, const std::string& table) {
    return selection->spelling(table) != nullptr ? std::optional(table) : std::nullopt;
  };
  files.select = [selection](const std::string& table, Portion need, const Intake& intake) {
    return selection->select(table, need, intake);
  };
}

}  // namespace kccd::detail
