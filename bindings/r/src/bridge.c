/* R to kccd's C API. An R error is a long jump, so each handle lives in an external pointer that
 * frees it, and no R error is raised while kccd is running. */
#define R_NO_REMAP
#include <R.h>
#include <R_ext/Rdynload.h>
#include <Rinternals.h>
#include <kccd/kccd.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "frame_stream.h"

static void check(kccd_code code) {
  if (code != KCCD_OK) Rf_errorcall(R_NilValue, "%s", kccd_last_error());
}

static const char* text_at(SEXP texts, R_xlen_t k) {
  return Rf_translateCharUTF8(STRING_ELT(texts, k));
}

static const char** as_texts(SEXP column) {
  const char** texts = (const char**)R_alloc(Rf_xlength(column) + 1, sizeof(const char*));
  for (R_xlen_t k = 0; k < Rf_xlength(column); ++k)
    texts[k] = STRING_ELT(column, k) == NA_STRING ? NULL : text_at(column, k);
  return texts;
}

static void release(SEXP handle) {
  void* address = R_ExternalPtrAddr(handle);
  SEXP kind = R_ExternalPtrTag(handle);
  if (kind == Rf_install("options")) kccd_options_free(address);
  if (kind == Rf_install("dataset")) kccd_dataset_free(address);
  if (kind == Rf_install("result")) kccd_result_free(address);
  if (kind == Rf_install("outcomes")) kccd_outcomes_free(address);
  R_ClearExternalPtr(handle);
}

static SEXP new_handle(const char* kind) {
  SEXP handle = PROTECT(R_MakeExternalPtr(NULL, Rf_install(kind), R_NilValue));
  R_RegisterCFinalizer(handle, release);
  UNPROTECT(1);
  return handle;
}

static SEXP free_handle(SEXP handle) {
  release(handle);
  return R_NilValue;
}

/* `settings` is a character vector and the rest are vectors or NULL, all with names. */
static SEXP make_options(SEXP settings, SEXP groups, SEXP labels, SEXP start, SEXP weights) {
  SEXP handle = PROTECT(new_handle("options"));
  kccd_options* options = NULL;
  check(kccd_options_new(&options));
  R_SetExternalPtrAddr(handle, options);
  const SEXP texts[] = {settings, groups, labels};
  kccd_code (*const set_text[])(kccd_options*, const char*, const char*) = {
      kccd_options_set, kccd_options_set_group, kccd_options_set_label};
  for (int v = 0; v < 3; ++v)
    for (R_xlen_t k = 0; k < Rf_xlength(texts[v]); ++k)
      check(set_text[v](options, text_at(Rf_getAttrib(texts[v], R_NamesSymbol), k),
                        text_at(texts[v], k)));
  const SEXP numbers[] = {start, weights};
  kccd_code (*const set_number[])(kccd_options*, const char*, double) = {kccd_options_set_start,
                                                                         kccd_options_set_weight};
  for (int v = 0; v < 2; ++v)
    for (R_xlen_t k = 0; k < Rf_xlength(numbers[v]); ++k)
      check(set_number[v](options, text_at(Rf_getAttrib(numbers[v], R_NamesSymbol), k),
                          REAL(numbers[v])[k]));
  UNPROTECT(1);
  return handle;
}

/* bit64 keeps an integer64 in the bits of a double, and its NA as the lowest integer. */
static const int64_t* as_ids(SEXP column, const char* name) {
  const R_xlen_t size = Rf_xlength(column);
  const int is_64 = Rf_inherits(column, "integer64");
  int64_t* ids = (int64_t*)R_alloc(size + 1, sizeof(int64_t));
  for (R_xlen_t k = 0; k < size; ++k) {
    const double value = TYPEOF(column) == REALSXP          ? REAL(column)[k]
                         : INTEGER(column)[k] == NA_INTEGER ? NAN
                                                            : (double)INTEGER(column)[k];
    if (is_64) {
      memcpy(&ids[k], &REAL(column)[k], sizeof ids[k]);
    } else {
      ids[k] = value == floor(value) && fabs(value) < 0x1p53 ? (int64_t)value : INT64_MIN;
    }
    if (ids[k] == INT64_MIN)
      Rf_errorcall(R_NilValue,
                   "%s, row %.0f: the id is missing, fractional, or too large for a double (use "
                   "bit64::integer64)",
                   name, (double)k + 1);
  }
  return ids;
}

static SEXP exact_ids(SEXP column, SEXP name) {
  const int64_t* ids = as_ids(column, text_at(name, 0));
  SEXP bits = Rf_allocVector(REALSXP, Rf_xlength(column));
  if (Rf_xlength(bits) > 0) memcpy(REAL(bits), ids, Rf_xlength(bits) * sizeof(int64_t));
  return bits;
}

static const double* numbers_at(SEXP columns, R_xlen_t k) {
  return Rf_isNull(VECTOR_ELT(columns, k)) ? NULL : REAL(VECTOR_ELT(columns, k));
}

/* The columns are numeric, and in the order of the arguments. Those that are absent are NULL. */
static SEXP make_dataset(SEXP model, SEXP outcomes, SEXP covariates) {
  SEXP handle = PROTECT(new_handle("dataset"));
  kccd_dataset* dataset = NULL;
  SEXP strata = VECTOR_ELT(outcomes, 1);
  check(kccd_dataset_for_model(text_at(model, 0), Rf_xlength(VECTOR_ELT(outcomes, 0)),
                               as_ids(VECTOR_ELT(outcomes, 0), "outcomes$rowId"),
                               Rf_isNull(strata) ? NULL : as_ids(strata, "outcomes$stratumId"),
                               numbers_at(outcomes, 2), numbers_at(outcomes, 3),
                               numbers_at(outcomes, 4), Rf_xlength(VECTOR_ELT(covariates, 0)),
                               as_ids(VECTOR_ELT(covariates, 0), "covariates$rowId"),
                               as_ids(VECTOR_ELT(covariates, 1), "covariates$covariateId"),
                               numbers_at(covariates, 2), &dataset));
  R_SetExternalPtrAddr(handle, dataset);
  UNPROTECT(1);
  return handle;
}

static void check_interrupt(void* unused) {
  (void)unused;
  R_CheckUserInterrupt();
}

static int keep_going(const char* stage, double done, double total, void* context) {
  (void)stage, (void)done, (void)total, (void)context;
  return R_ToplevelExec(check_interrupt, NULL);
}

/* Returns NULL if the user interrupts. */
static SEXP read_dataset(SEXP path, SEXP options) {
  SEXP handle = PROTECT(new_handle("dataset"));
  kccd_dataset* dataset = NULL;
  check(kccd_options_set_progress(R_ExternalPtrAddr(options), keep_going, NULL));
  const kccd_code code = kccd_dataset_read(Rf_translateChar(STRING_ELT(path, 0)),
                                           R_ExternalPtrAddr(options), &dataset);
  R_SetExternalPtrAddr(handle, dataset);
  if (code != KCCD_CANCELLED) check(code);
  UNPROTECT(1);
  return code == KCCD_OK ? handle : R_NilValue;
}

/* Returns NULL if the user interrupts. */
static SEXP run_fit(SEXP dataset, SEXP options, SEXP directory) {
  SEXP handle = PROTECT(new_handle("result"));
  kccd_result* result = NULL;
  check(kccd_options_set_progress(R_ExternalPtrAddr(options), keep_going, NULL));
  if (Rf_xlength(directory) > 0)
    check(kccd_options_set(R_ExternalPtrAddr(options), "out",
                           Rf_translateChar(STRING_ELT(directory, 0))));
  const kccd_code code = kccd_fit(R_ExternalPtrAddr(dataset), R_ExternalPtrAddr(options), &result);
  R_SetExternalPtrAddr(handle, result);
  if (code != KCCD_CANCELLED) check(code);
  UNPROTECT(1);
  return code == KCCD_OK ? handle : R_NilValue;
}

static kccd_code predict_frames(const kccd_result* fit, SEXP frames, const kccd_options* options,
                                kccd_result** result) {
  struct ArrowArrayStream outcomes;
  struct ArrowArrayStream covariates;
  if (!stream_frame(VECTOR_ELT(frames, 0), &outcomes)) Rf_errorcall(R_NilValue, "out of memory");
  if (!stream_frame(VECTOR_ELT(frames, 1), &covariates)) {
    outcomes.release(&outcomes);
    Rf_errorcall(R_NilValue, "out of memory");
  }
  return kccd_predict_streams(fit, &outcomes, &covariates, options, result);
}

/* `fit` has the model, and the covariates with their estimates and statuses. `data` is a path, or
 * the columns of two tables. Returns NULL if the user interrupts. */
static SEXP run_predict(SEXP fit, SEXP data, SEXP options) {
  SEXP fit_handle = PROTECT(new_handle("result"));
  SEXP handle = PROTECT(new_handle("result"));
  kccd_result* fitted = NULL;
  kccd_result* result = NULL;
  check(kccd_result_from_estimates(text_at(VECTOR_ELT(fit, 0), 0), Rf_xlength(VECTOR_ELT(fit, 1)),
                                   as_texts(VECTOR_ELT(fit, 1)), numbers_at(fit, 2),
                                   as_texts(VECTOR_ELT(fit, 3)), &fitted));
  R_SetExternalPtrAddr(fit_handle, fitted);
  kccd_options* chosen = R_ExternalPtrAddr(options);
  check(kccd_options_set_progress(chosen, keep_going, NULL));
  const kccd_code code =
      TYPEOF(data) == STRSXP
          ? kccd_predict(fitted, Rf_translateChar(STRING_ELT(data, 0)), chosen, &result)
          : predict_frames(fitted, data, chosen, &result);
  R_SetExternalPtrAddr(handle, result);
  if (code != KCCD_CANCELLED) check(code);
  UNPROTECT(2);
  return code == KCCD_OK ? handle : R_NilValue;
}

/* A key and a weak reference, which holds `value` while the key lives, and is saved as empty.
 * R would copy the value itself, but not a pointer that protects it. */
static SEXP remember(SEXP value) {
  SEXP pair = PROTECT(Rf_allocVector(VECSXP, 2));
  SET_VECTOR_ELT(pair, 0, R_MakeExternalPtr(NULL, R_NilValue, R_NilValue));
  SEXP holder = PROTECT(R_MakeExternalPtr(NULL, R_NilValue, value));
  SET_VECTOR_ELT(pair, 1, R_MakeWeakRef(VECTOR_ELT(pair, 0), holder, R_NilValue, FALSE));
  UNPROTECT(2);
  return pair;
}

static SEXP recall(SEXP pair) {
  SEXP holder = R_WeakRefValue(VECTOR_ELT(pair, 1));
  return Rf_isNull(holder) ? R_NilValue : R_ExternalPtrProtected(holder);
}

/* `names` are texts, and the columns doubles. */
static SEXP run_calibrate(SEXP names, SEXP columns, SEXP directory) {
  SEXP handle = PROTECT(new_handle("result"));
  kccd_result* result = NULL;
  check(kccd_calibrate(Rf_xlength(names), as_texts(names), REAL(VECTOR_ELT(columns, 0)),
                       REAL(VECTOR_ELT(columns, 1)), REAL(VECTOR_ELT(columns, 2)), &result));
  R_SetExternalPtrAddr(handle, result);
  if (Rf_xlength(directory) > 0)
    check(kccd_result_write(result, Rf_translateChar(STRING_ELT(directory, 0))));
  UNPROTECT(1);
  return handle;
}

static SEXP add_table(SEXP options, SEXP name, SEXP columns) {
  const char* table = text_at(name, 0);
  struct ArrowArrayStream stream;
  if (!stream_frame(columns, &stream)) Rf_errorcall(R_NilValue, "out of memory");
  check(kccd_options_add_stream(R_ExternalPtrAddr(options), table, &stream));
  return R_NilValue;
}

typedef struct {
  SEXP function;
  const char* sql;
  size_t count;
  const int64_t* values;
  struct ArrowArrayStream* stream;
  const char* failure;
} Query;

static void ask(void* context) {
  static char message[2048];
  Query* query = context;
  SEXP values = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)query->count));
  for (size_t k = 0; k < query->count; ++k) REAL(values)[k] = (double)query->values[k];
  SEXP sql = PROTECT(Rf_ScalarString(Rf_mkCharCE(query->sql, CE_UTF8)));
  SEXP call = PROTECT(Rf_lang3(query->function, sql, values));
  SEXP answer = PROTECT(Rf_eval(call, R_GlobalEnv));
  if (TYPEOF(answer) == STRSXP) {
    snprintf(message, sizeof message, "%s", CHAR(STRING_ELT(answer, 0)));
    query->failure = message;
  } else {
    query->failure = stream_frame(answer, query->stream) ? NULL : "out of memory";
  }
  UNPROTECT(4);
}

static const char* run_query(const char* sql, size_t count, const int64_t* values,
                             struct ArrowArrayStream* stream, void* function) {
  Query query = {function, sql, count, values, stream, "the query was broken off"};
  R_ToplevelExec(ask, &query);
  return query.failure;
}

/* `function(sql, values)` gives columns, or a message. The options keep it alive. */
static SEXP set_database(SEXP options, SEXP tables, SEXP question_marks, SEXP function) {
  R_SetExternalPtrProtected(options, function);
  check(kccd_options_set_database(R_ExternalPtrAddr(options), "the database", Rf_xlength(tables),
                                  as_texts(tables), Rf_asLogical(question_marks), run_query,
                                  function));
  return R_NilValue;
}

static SEXP describe_options(void) {
  SEXP handle = PROTECT(new_handle("result"));
  kccd_result* result = NULL;
  check(kccd_describe_options(&result));
  R_SetExternalPtrAddr(handle, result);
  UNPROTECT(1);
  return handle;
}

/* Returns the handle of the outcomes, then each one's result, or NULL if the user interrupts. */
static SEXP run_study(SEXP options) {
  SEXP handle = PROTECT(new_handle("outcomes"));
  kccd_outcomes* outcomes = NULL;
  check(kccd_options_set_progress(R_ExternalPtrAddr(options), keep_going, NULL));
  const kccd_code code = kccd_study(R_ExternalPtrAddr(options), &outcomes);
  R_SetExternalPtrAddr(handle, outcomes);
  if (code == KCCD_CANCELLED) {
    UNPROTECT(1);
    return R_NilValue;
  }
  check(code);
  size_t count = 0;
  check(kccd_outcomes_count(outcomes, &count));
  SEXP all = PROTECT(Rf_allocVector(VECSXP, (R_xlen_t)count + 1));
  SET_VECTOR_ELT(all, 0, handle);
  for (size_t k = 0; k < count; ++k) {
    const kccd_result* result = NULL;
    check(kccd_outcomes_result(outcomes, k, &result));
    SET_VECTOR_ELT(all, (R_xlen_t)k + 1, R_MakeExternalPtr((void*)result, R_NilValue, handle));
  }
  UNPROTECT(2);
  return all;
}

static SEXP read_column(SEXP handle, SEXP table_name, SEXP column_name, SEXP is_text) {
  const kccd_result* result = R_ExternalPtrAddr(handle);
  const char* table = text_at(table_name, 0);
  const char* name = text_at(column_name, 0);
  size_t rows = 0;
  check(kccd_result_rows(result, table, &rows));
  SEXP column = PROTECT(Rf_allocVector(Rf_asLogical(is_text) ? STRSXP : REALSXP, (R_xlen_t)rows));
  for (size_t row = 0; row < rows; ++row) {
    if (TYPEOF(column) == STRSXP) {
      const char* text = NULL;
      check(kccd_result_text(result, table, name, row, &text));
      SET_STRING_ELT(column, (R_xlen_t)row, *text == '\0' ? NA_STRING : Rf_mkCharCE(text, CE_UTF8));
    } else {
      check(kccd_result_number(result, table, name, row, &REAL(column)[row]));
      if (isnan(REAL(column)[row])) REAL(column)[row] = NA_REAL;
    }
  }
  UNPROTECT(1);
  return column;
}

/* By way of void (*)(void), the one function type that converts without a warning. */
#define ROUTINE(name, arguments) \
  { "c_" #name, (DL_FUNC)(void (*)(void))(name), arguments }

void R_init_kccd(DllInfo* library) {
  static const R_CallMethodDef routines[] = {
      ROUTINE(make_options, 5), ROUTINE(make_dataset, 3),     ROUTINE(run_fit, 3),
      ROUTINE(read_column, 4),  ROUTINE(free_handle, 1),      ROUTINE(add_table, 3),
      ROUTINE(set_database, 4), ROUTINE(describe_options, 0), ROUTINE(read_dataset, 2),
      ROUTINE(run_study, 1),    ROUTINE(run_calibrate, 3),    ROUTINE(run_predict, 3),
      ROUTINE(exact_ids, 2),    ROUTINE(remember, 1),         ROUTINE(recall, 1),
      {NULL, NULL, 0}};
  R_registerRoutines(library, NULL, routines, NULL, NULL);
  R_useDynamicSymbols(library, FALSE);
}
