#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <memory>
#include <new>

#include "api/c/tables.hpp"
#include "api/predict/stored_fit.hpp"
#include "data/models.hpp"
#include "kccd/kccd.h"
#include "kccd/kccd.hpp"
#include "options/table.hpp"
#include "records/sources.hpp"
#include "runtime/format.hpp"

struct kccd_options {
  kccd::ReadOptions read;
  kccd::StudyOptions study;
  /// What each list has gained so far.
  std::map<std::string, std::vector<std::string>> lists;
  kccd::RecordTables tables;
  std::map<std::string, kccd::ArrowTable> streams;
  std::optional<kccd::Database> database;
  std::map<std::string, std::string> labels;
  kccd::ProgressCallback progress;
};

struct kccd_dataset {
  kccd::Dataset data;
};

struct kccd_result {
  kccd::Result result;
  std::map<std::string, std::string> labels;
  kccd::detail::ResultTables tables;
  /// In place of a fit.
  std::optional<kccd::Calibration> calibration = {};
};

struct kccd_outcomes {
  std::vector<kccd_result> results;
};

namespace {

using kccd::detail::quote;
using kccd::detail::refuse;

/// Of fixed size, since it must also serve when memory has run out.
thread_local std::array<char, 2048> last_error;

kccd_code fail(kccd_code code, const char* message) noexcept {
  std::snprintf(last_error.data(), last_error.size(), "%s", message);
  return code;
}

void require_model(const kccd_options& options, kccd::Model model, const char* because) {
  if (options.read.model.value_or(model) != model)
    refuse("the option model is {}, but {} {}", name(*options.read.model), because, name(model));
}

/// Runs `work` unless one of `required` is null, and turns any exception into a code.
template <class Work>
kccd_code guard(std::initializer_list<const void*> required, const Work& work) noexcept {
  for (const void* pointer : required)
    if (pointer == nullptr) return fail(KCCD_BAD_INPUT, "a required argument is NULL");
  try {
    work();
    return KCCD_OK;
  } catch (const kccd::InputError& error) {
    return fail(KCCD_BAD_INPUT, error.what());
  } catch (const kccd::BackendError& error) {
    return fail(KCCD_NO_BACKEND, error.what());
  } catch (const kccd::Cancelled& error) {
    return fail(KCCD_CANCELLED, error.what());
  } catch (const std::bad_alloc&) {
    return fail(KCCD_OUT_OF_MEMORY, "out of memory");
  } catch (const std::exception& error) {
    return fail(KCCD_INTERNAL_ERROR, error.what());
  } catch (...) {
    return fail(KCCD_INTERNAL_ERROR, "an unknown exception");
  }
}

/// The same for work that makes a handle, which is null after a failure.
template <class Handle, class Make>
kccd_code create(Handle** handle, std::initializer_list<const void*> required,
                 const Make& make) noexcept {
  if (handle == nullptr) return guard({nullptr}, [] {});
  *handle = nullptr;
  return guard(required, [&] { *handle = std::make_unique<Handle>(make()).release(); });
}

const kccd_options& or_defaults(const kccd_options* options) {
  static const kccd_options defaults;
  return options != nullptr ? *options : defaults;
}

const kccd::OptionInfo* find_in(const std::vector<kccd::OptionInfo>& table,
                                const std::string& name) {
  const auto found = std::find_if(table.begin(), table.end(), [&](const kccd::OptionInfo& option) {
    return name == option.name;
  });
  return found != table.end() ? &*found : nullptr;
}

template <class Value>
kccd_code add_column(kccd_options* options, const char* table, const char* column, std::size_t rows,
                     const Value* values, bool dates = false) {
  return guard({options, table, column, rows > 0 ? static_cast<const void*>(values) : options},
               [&] {
                 kccd::RecordColumn added{column, {}, dates};
                 if constexpr (std::is_pointer_v<Value>) {
                   std::vector<std::string> texts(rows);
                   for (std::size_t row = 0; row < rows; ++row)
                     if (values[row] != nullptr) texts[row] = values[row];
                   added.values = std::move(texts);
                 } else {
                   added.values = std::vector<Value>(values, values + rows);
                 }
                 options->tables[table].push_back(std::move(added));
               });
}

void set(kccd_options& options, const std::string& name, const std::string& value) {
  // A fit takes these two in forms of its own.
  if (name == "groups") options.study.fit.groups = kccd::read_groups(value, options.read.encoding);
  if (name == "labels") options.labels = kccd::read_labels(value, options.read.encoding);
  const kccd::OptionInfo* of_study = find_in(kccd::study_options(), name);
  const kccd::OptionInfo* of_reading = find_in(kccd::read_options(), name);
  std::vector<std::string> gained = options.lists[name];
  gained.push_back(value);
  const auto values = [&](const kccd::OptionInfo* option) {
    const bool grows = option != nullptr && (option->kind == kccd::OptionInfo::list ||
                                             option->kind == kccd::OptionInfo::named_lists);
    return grows ? gained : std::vector{value};
  };
  if (name == "config") {
    options.study = kccd::read_study_options(value);
    for (const kccd::OptionInfo& option : kccd::study_options()) options.lists.erase(option.name);
  } else {
    if (of_reading != nullptr) kccd::set_option(options.read, name, values(of_reading));
    if (of_study != nullptr || of_reading == nullptr)
      kccd::set_option(options.study, name, values(of_study));
    options.lists[name] = std::move(gained);
  }
  options.read.threads = options.study.fit.threads;
}

/// The first thing that a function does with a stream, so that it is released whatever follows.
kccd::ArrowTable adopt(ArrowArrayStream* stream, bool keep = false) noexcept try {
  return stream != nullptr ? kccd::adopt_stream(stream, keep) : kccd::ArrowTable();
} catch (const std::bad_alloc&) {
  return {};
}

/// Cyclops has other names for the intercept. They stand for it unless they are covariates.
kccd::FitOptions with_intercept_named(kccd::FitOptions options, const kccd::Dataset& data) {
  using kccd::detail::kIntercept;
  if (!kccd::detail::facts_of(data.model()).has_intercept) return options;
  for (const std::string alias : {"0", "(Intercept)"}) {
    if (std::count(data.covariates().begin(), data.covariates().end(), alias) > 0) continue;
    for (std::vector<std::string>* names : {&options.unpenalized, &options.profile})
      std::replace(names->begin(), names->end(), alias, std::string(kIntercept));
    if (auto start = options.start.extract(alias)) options.start[kIntercept] = start.mapped();
  }
  return options;
}

template <class Map>
const auto& look_up(const Map& map, const char* what, const char* name) {
  const auto found = map.find(name);
  if (found == map.end()) refuse("the result has no {} {}", what, quote(name));
  return found->second;
}

const kccd::detail::ResultTable& table_with_row(const kccd_result* result, const char* name,
                                                std::size_t row) {
  const auto& table = look_up(result->tables, "table", name);
  if (row >= table.rows) refuse("there is no row {} in {}, which has {}", row, name, table.rows);
  return table;
}

}  // namespace

const char* kccd_version() { return kccd::version(); }

const char* kccd_last_error() { return last_error.data(); }

kccd_code kccd_options_new(kccd_options** options) {
  return create(options, {}, [] { return kccd_options(); });
}

void kccd_options_free(kccd_options* options) { delete options; }

kccd_code kccd_options_set(kccd_options* options, const char* name, const char* value) {
  return guard({options, name, value}, [&] { set(*options, name, value); });
}

kccd_code kccd_describe_options(kccd_result** result) {
  return create(result, {}, [] { return kccd_result{{}, {}, kccd::detail::tabulate_options()}; });
}

kccd_code kccd_options_set_group(kccd_options* options, const char* covariate, const char* group) {
  return guard({options, covariate, group}, [&] { options->study.fit.groups[covariate] = group; });
}

kccd_code kccd_options_set_label(kccd_options* options, const char* covariate, const char* label) {
  return guard({options, covariate, label}, [&] { options->labels[covariate] = label; });
}

kccd_code kccd_options_set_start(kccd_options* options, const char* covariate, double value) {
  return guard({options, covariate}, [&] { options->study.fit.start[covariate] = value; });
}

kccd_code kccd_options_set_weight(kccd_options* options, const char* subject, double weight) {
  return guard({options, subject}, [&] { options->study.fit.weights[subject] = weight; });
}

kccd_code kccd_options_set_progress(kccd_options* options, kccd_progress callback, void* context) {
  return guard({options}, [&] {
    options->progress = [callback, context](const kccd::Progress& progress) {
      return callback == nullptr ||
             callback(progress.stage, progress.done, progress.total, context) != 0;
    };
  });
}

kccd_code kccd_dataset_read(const char* path, const kccd_options* options, kccd_dataset** dataset) {
  return create(dataset, {path}, [&] {
    return kccd_dataset{
        kccd::read_dataset(path, or_defaults(options).read, or_defaults(options).progress)};
  });
}

kccd_code kccd_dataset_from_tables(size_t outcome_rows, const int64_t* row_id,
                                   const int64_t* stratum_id, const double* y, const double* time,
                                   size_t covariate_rows, const int64_t* covariate_row_id,
                                   const int64_t* covariate_id, const double* covariate_value,
                                   kccd_dataset** dataset) {
  return kccd_dataset_for_model("sccs", outcome_rows, row_id, stratum_id, y, time, nullptr,
                                covariate_rows, covariate_row_id, covariate_id, covariate_value,
                                dataset);
}

kccd_code kccd_dataset_for_model(const char* model, size_t outcome_rows, const int64_t* row_id,
                                 const int64_t* stratum_id, const double* y, const double* time,
                                 const double* weights, size_t covariate_rows,
                                 const int64_t* covariate_row_id, const int64_t* covariate_id,
                                 const double* covariate_value, kccd_dataset** dataset) {
  return create(dataset, {model}, [&] {
    return kccd_dataset{
        kccd::make_dataset({outcome_rows, row_id, stratum_id, y, time, weights},
                           {covariate_rows, covariate_row_id, covariate_id, covariate_value},
                           kccd::detail::model_named(model))};
  });
}

kccd_code kccd_dataset_from_streams(ArrowArrayStream* outcomes, ArrowArrayStream* covariates,
                                    const kccd_options* options, kccd_dataset** dataset) {
  const kccd::ArrowTable rows = adopt(outcomes);
  const kccd::ArrowTable cells = adopt(covariates);
  return create(dataset, {outcomes}, [&] {
    const kccd_options& chosen = or_defaults(options);
    return kccd_dataset{covariates != nullptr
                            ? kccd::read_tables(rows, cells, chosen.read, chosen.progress)
                            : kccd::read_wide_table(rows, chosen.read, chosen.progress)};
  });
}

void kccd_dataset_free(kccd_dataset* dataset) { delete dataset; }

kccd_code kccd_fit(const kccd_dataset* dataset, const kccd_options* options, kccd_result** result) {
  return create(result, {dataset}, [&] {
    const kccd_options& chosen = or_defaults(options);
    require_model(chosen, dataset->data.model(), "the data were read for");
    std::optional<kccd::ResultsFolder> folder;
    if (!chosen.study.out.empty())
      folder.emplace(chosen.study.out, chosen.study.fit,
                     std::vector{chosen.study.groups, chosen.study.labels});
    kccd_result made{kccd::fit(dataset->data, with_intercept_named(chosen.study.fit, dataset->data),
                               chosen.progress),
                     chosen.labels,
                     {}};
    for (kccd::Estimate& row : made.result.estimates) row.label = kccd::label_of(row, made.labels);
    made.tables = kccd::detail::tabulate(made.result);
    if (folder) folder->write(made.result, made.labels);
    return made;
  });
}

void kccd_result_free(kccd_result* result) { delete result; }

kccd_code kccd_result_write(const kccd_result* result, const char* directory) {
  return guard({result, directory}, [&] {
    if (!result->calibration && result->tables.count("summary") == 0)
      refuse(
          "only a whole fit can be written, and not predictions or a fit that serves to predict");
    result->calibration ? kccd::write_calibration(*result->calibration, directory)
                        : kccd::write_results(result->result, directory, result->labels);
  });
}

kccd_code kccd_predict(const kccd_result* fit, const char* path, const kccd_options* options,
                       kccd_result** result) {
  return create(result, {fit, path}, [&] {
    const kccd_options& chosen = or_defaults(options);
    return kccd_result{
        {},
        {},
        kccd::detail::tabulate(kccd::predict(fit->result, path, chosen.read, chosen.progress))};
  });
}

kccd_code kccd_predict_streams(const kccd_result* fit, ArrowArrayStream* outcomes,
                               ArrowArrayStream* covariates, const kccd_options* options,
                               kccd_result** result) {
  const kccd::ArrowTable rows = adopt(outcomes);
  const kccd::ArrowTable cells = adopt(covariates);
  return create(result, {fit, outcomes}, [&] {
    const kccd_options& chosen = or_defaults(options);
    return kccd_result{{},
                       {},
                       kccd::detail::tabulate(
                           kccd::predict(fit->result, rows, cells, chosen.read, chosen.progress))};
  });
}

kccd_code kccd_result_read(const char* directory, kccd_result** fit) {
  return create(fit, {directory}, [&] { return kccd_result{kccd::read_fit(directory), {}, {}}; });
}

kccd_code kccd_result_from_estimates(const char* model, size_t rows, const char* const* covariate,
                                     const double* estimate, const char* const* status,
                                     kccd_result** fit) {
  return create(fit, {model, covariate, estimate, status}, [&] {
    kccd_result made{kccd::detail::empty_fit(model), {}, {}};
    for (std::size_t k = 0; k < rows; ++k) {
      if (covariate[k] == nullptr || status[k] == nullptr) refuse("a required argument is NULL");
      kccd::detail::add_estimate(made.result, covariate[k], estimate[k], status[k]);
    }
    return made;
  });
}

kccd_code kccd_options_add_texts(kccd_options* options, const char* table, const char* column,
                                 size_t rows, const char* const* values) {
  return add_column(options, table, column, rows, values);
}

kccd_code kccd_options_add_integers(kccd_options* options, const char* table, const char* column,
                                    size_t rows, const int64_t* values) {
  return add_column(options, table, column, rows, values);
}

kccd_code kccd_options_add_numbers(kccd_options* options, const char* table, const char* column,
                                   size_t rows, const double* values) {
  return add_column(options, table, column, rows, values);
}

kccd_code kccd_options_add_dates(kccd_options* options, const char* table, const char* column,
                                 size_t rows, const double* values) {
  return add_column(options, table, column, rows, values, true);
}

kccd_code kccd_options_add_stream(kccd_options* options, const char* table,
                                  ArrowArrayStream* stream) {
  const kccd::ArrowTable added =
      adopt(stream, table != nullptr && kccd::detail::is_read_twice(table));
  return guard({options, table, stream}, [&] { options->streams[table] = added; });
}

kccd_code kccd_options_set_database(kccd_options* options, const char* name, size_t count,
                                    const char* const* tables, int question_marks, kccd_query query,
                                    void* context) {
  return guard({options, name, count > 0 ? static_cast<const void*>(tables) : options}, [&] {
    if (query == nullptr || std::count(tables, tables + count, nullptr) > 0)
      refuse("a required argument is NULL");
    const auto run = [query, context, shown = std::string(name)](
                         const std::string& sql, const std::vector<std::int64_t>& values,
                         ArrowArrayStream* stream) {
      if (const char* cause = query(sql.c_str(), values.size(), values.data(), stream, context))
        throw kccd::SourceError(kccd::without_password(shown) + ": " +
                                kccd::without_password(cause));
    };
    options->database = kccd::Database{name, {tables, tables + count}, run, question_marks != 0};
  });
}

kccd_code kccd_study(const kccd_options* options, kccd_outcomes** outcomes) {
  return create(outcomes, {options}, [&] {
    require_model(*options, kccd::Model::sccs, "a study fits");
    kccd::StudyOptions chosen = options->study;
    chosen.drug_labels = options->labels;
    chosen.tables = options->streams;
    chosen.database = options->database;
    kccd_outcomes made;
    std::vector<kccd::OutcomeResult> found =
        kccd::study(options->tables, chosen, options->progress);
    // The tables borrow from the results, which must therefore be moved, and never copied.
    made.results.reserve(found.size());
    for (kccd::OutcomeResult& outcome : found) {
      kccd::detail::ResultTables tables = kccd::detail::tabulate(outcome);
      made.results.push_back({std::move(outcome.fit), {}, std::move(tables)});
    }
    return made;
  });
}

void kccd_outcomes_free(kccd_outcomes* outcomes) { delete outcomes; }

kccd_code kccd_outcomes_count(const kccd_outcomes* outcomes, size_t* count) {
  return guard({outcomes, count}, [&] { *count = outcomes->results.size(); });
}

kccd_code kccd_outcomes_result(const kccd_outcomes* outcomes, size_t index,
                               const kccd_result** result) {
  return guard({outcomes, result}, [&] {
    if (index >= outcomes->results.size())
      refuse("there is no outcome {} among {}", index, outcomes->results.size());
    *result = &outcomes->results[index];
  });
}

kccd_code kccd_calibrate(size_t rows, const char* const* names, const double* estimate,
                         const double* se, const double* true_log_rr, kccd_result** result) {
  return create(result, {estimate, se, true_log_rr}, [&] {
    std::vector<kccd::RawEstimate> raw(rows);
    for (std::size_t k = 0; k < rows; ++k) {
      raw[k] = {names != nullptr && names[k] != nullptr ? names[k] : std::to_string(k + 1),
                estimate[k], se[k]};
      if (!std::isnan(true_log_rr[k])) raw[k].true_log_rr = true_log_rr[k];
    }
    const kccd::Calibration made = kccd::calibrate(std::move(raw));
    return kccd_result{{}, {}, kccd::detail::tabulate(made), made};
  });
}

kccd_code kccd_result_rows(const kccd_result* result, const char* table, size_t* rows) {
  return guard({result, table, rows},
               [&] { *rows = look_up(result->tables, "table", table).rows; });
}

kccd_code kccd_result_number(const kccd_result* result, const char* table, const char* column,
                             size_t row, double* number) {
  return guard({result, table, column, number}, [&] {
    const auto& found = table_with_row(result, table, row);
    const auto borrowed = found.borrowed.find(column);
    const double* numbers = borrowed != found.borrowed.end()
                                ? borrowed->second
                                : look_up(found.numbers, "column of numbers", column).data();
    *number = numbers != nullptr ? numbers[row] : NAN;
  });
}

kccd_code kccd_result_text(const kccd_result* result, const char* table, const char* column,
                           size_t row, const char** text) {
  return guard({result, table, column, text}, [&] {
    *text =
        look_up(table_with_row(result, table, row).texts, "column of text", column)[row].c_str();
  });
}
