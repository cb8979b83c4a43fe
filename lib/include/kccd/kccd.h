#ifndef KCCD_KCCD_H
#define KCCD_KCCD_H

/* The C API. Functions that can fail return a code and leave a message for kccd_last_error().
 * Each handle is freed by its own function, which accepts NULL. Data sets and results are
 * immutable, so threads may share them. Strings are UTF-8; those returned last as long as their
 * handle. */

/* NOLINTBEGIN(modernize-*): this header is C. */
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum kccd_code {
  KCCD_OK = 0,
  KCCD_BAD_INPUT = 1,
  KCCD_NO_BACKEND = 2,
  KCCD_CANCELLED = 3,
  KCCD_OUT_OF_MEMORY = 4,
  KCCD_INTERNAL_ERROR = 5
} kccd_code;

typedef struct kccd_options kccd_options;
typedef struct kccd_dataset kccd_dataset;
typedef struct kccd_result kccd_result;
typedef struct kccd_outcomes kccd_outcomes;
/* As <kccd/arrow.h> or any Arrow library declares it. A function that takes one also releases it,
 * even if it fails, and calls it only on the thread that called kccd. */
struct ArrowArrayStream;

const char* kccd_version(void);
/* The message of this thread's last failure. */
const char* kccd_last_error(void);

/* Return 0 to cancel. Called on the thread that called kccd; `total` is 0 where it is not known. */
typedef int (*kccd_progress)(const char* stage, double done, double total, void* context);

kccd_code kccd_options_new(kccd_options** options);
void kccd_options_free(kccd_options* options);
/* Takes the options of `kccd fit` and `kccd study` without their dashes, as in ("variance", "0.1").
 * A list, such as "unpenalized" or "focus", gains one name a call. A flag takes "true" or "false".
 * "config" replaces all that were set before it. "groups" and "labels" read their files at once, so
 * set any "encoding" first. */
kccd_code kccd_options_set(kccd_options* options, const char* name, const char* value);
/* A result with the tables "fit" and "study", and "read" for those of a fit that only reading uses.
 * They have a row for each option: its "name", its "kind" ("flag", "value", "list" or
 * "named_lists"), its "placeholder" and "help", and the number "selects", as in OptionInfo. */
kccd_code kccd_describe_options(kccd_result** result);
kccd_code kccd_options_set_group(kccd_options* options, const char* covariate, const char* group);
kccd_code kccd_options_set_label(kccd_options* options, const char* covariate, const char* label);
kccd_code kccd_options_set_start(kccd_options* options, const char* covariate, double value);
kccd_code kccd_options_set_weight(kccd_options* options, const char* subject, double weight);
kccd_code kccd_options_set_progress(kccd_options* options, kccd_progress callback, void* context);

/* Wherever options are read, NULL stands for the defaults. */
kccd_code kccd_dataset_read(const char* path, const kccd_options* options, kccd_dataset** dataset);
/* Copies OHDSI's two tables. If `covariate_value` is NULL, every value is 1. */
kccd_code kccd_dataset_from_tables(size_t outcome_rows, const int64_t* row_id,
                                   const int64_t* stratum_id, const double* y, const double* time,
                                   size_t covariate_rows, const int64_t* covariate_row_id,
                                   const int64_t* covariate_id, const double* covariate_value,
                                   kccd_dataset** dataset);
/* The same for any `model`, as the option of that name takes it. Columns that it does not need may
 * be NULL, and so may `weights`. In a case series, a stratum's rows share one weight. */
kccd_code kccd_dataset_for_model(const char* model, size_t outcome_rows, const int64_t* row_id,
                                 const int64_t* stratum_id, const double* y, const double* time,
                                 const double* weights, size_t covariate_rows,
                                 const int64_t* covariate_row_id, const int64_t* covariate_id,
                                 const double* covariate_value, kccd_dataset** dataset);
/* OHDSI's two tables, batch by batch, or a wide table if `covariates` is NULL. */
kccd_code kccd_dataset_from_streams(struct ArrowArrayStream* outcomes,
                                    struct ArrowArrayStream* covariates,
                                    const kccd_options* options, kccd_dataset** dataset);
void kccd_dataset_free(kccd_dataset* dataset);

/* A fit that does not converge still returns KCCD_OK: see the number "converged" and each status.
 * With the option "out", it checks that folder before it starts, and writes its files there. */
kccd_code kccd_fit(const kccd_dataset* dataset, const kccd_options* options, kccd_result** result);
void kccd_result_free(kccd_result* result);
/* Writes the files of `kccd fit`, with the labels that the fit's options had. */
kccd_code kccd_result_write(const kccd_result* result, const char* directory);

/* Does what `kccd predict` does. The result has only the tables "warnings" and "predictions", with
 * the text "rowId" and the number "prediction". */
kccd_code kccd_predict(const kccd_result* fit, const char* path, const kccd_options* options,
                       kccd_result** result);
kccd_code kccd_predict_streams(const kccd_result* fit, struct ArrowArrayStream* outcomes,
                               struct ArrowArrayStream* covariates, const kccd_options* options,
                               kccd_result** result);
/* An earlier fit, from its folder or from those columns of its "estimates". It has no tables, and
 * serves only to predict. */
kccd_code kccd_result_read(const char* directory, kccd_result** fit);
kccd_code kccd_result_from_estimates(const char* model, size_t rows, const char* const* covariate,
                                     const double* estimate, const char* const* status,
                                     kccd_result** fit);

/* Each copies a column into a table of records, which kccd_study() then takes in place of a file:
 * "periods", "exposures", "events", "nesting-cohort", "subjects", "negative-controls", or one of
 * OMOP's. Missing is NULL, INT64_MIN or NaN. Dates are days since 1970-01-01. */
kccd_code kccd_options_add_texts(kccd_options* options, const char* table, const char* column,
                                 size_t rows, const char* const* values);
kccd_code kccd_options_add_integers(kccd_options* options, const char* table, const char* column,
                                    size_t rows, const int64_t* values);
kccd_code kccd_options_add_numbers(kccd_options* options, const char* table, const char* column,
                                   size_t rows, const double* values);
kccd_code kccd_options_add_dates(kccd_options* options, const char* table, const char* column,
                                 size_t rows, const double* values);

/* A whole table in place of those columns. It serves for one study. */
kccd_code kccd_options_add_stream(kccd_options* options, const char* table,
                                  struct ArrowArrayStream* stream);

/* Runs a SELECT statement with these values, and fills in a stream of its result. Returns NULL, or
 * a message that lasts until the next call. */
typedef const char* (*kccd_query)(const char* sql, size_t count, const int64_t* values,
                                  struct ArrowArrayStream* stream, void* context);
/* OMOP tables in a database, in place of the option "omop". `tables` are those of the option
 * "schema". Statements mark their values as $1, $2 and so on, or as ? if `question_marks` is not 0.
 */
kccd_code kccd_options_set_database(kccd_options* options, const char* name, size_t count,
                                    const char* const* tables, int question_marks, kccd_query query,
                                    void* context);

/* Does what `kccd study` does, and writes its files if the option "out" is set. */
kccd_code kccd_study(const kccd_options* options, kccd_outcomes** outcomes);
void kccd_outcomes_free(kccd_outcomes* outcomes);
kccd_code kccd_outcomes_count(const kccd_outcomes* outcomes, size_t* count);
/* The result lasts as long as `outcomes`, and is not freed by itself. It also has the tables
 * "study", "attrition", "by_level", "diagnostics", "verdict", "calibrated" and "null". */
kccd_code kccd_outcomes_result(const kccd_outcomes* outcomes, size_t index,
                               const kccd_result** result);

/* Does what `kccd calibrate` does. `true_log_rr` is NaN for a row that is no control, and without
 * `names` the rows are numbered from 1. The result has only the tables "calibrated", "null" and
 * "warnings", and kccd_result_write() writes that command's files. */
kccd_code kccd_calibrate(size_t rows, const char* const* names, const double* estimate,
                         const double* se, const double* true_log_rr, kccd_result** result);

/* A result is a set of tables, read by the names of their columns (docs/api.md lists them):
 * "estimates", "class_effects", "cv", "profile", "covariance", "variances", "draws", "prior_draws",
 * "warnings", and "summary", which has one row. A number that does not apply is NaN. */
kccd_code kccd_result_rows(const kccd_result* result, const char* table, size_t* rows);
kccd_code kccd_result_number(const kccd_result* result, const char* table, const char* column,
                             size_t row, double* number);
kccd_code kccd_result_text(const kccd_result* result, const char* table, const char* column,
                           size_t row, const char** text);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*) */

#endif
