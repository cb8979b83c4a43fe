#include "frame_stream.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  struct ArrowSchema schema;
  struct ArrowArray array;
  /* Validity, values or offsets, and the bytes of texts. */
  void* buffers[3];
  char* name;
} Column;

/* The stream, its schema and its batch all point into this, and the last of them frees it. */
typedef struct {
  int owners;
  int given;
  int64_t rows;
  int64_t count;
  Column* columns;
  struct ArrowSchema** schemas;
  struct ArrowArray** arrays;
  const void* no_validity;
} Frame;

static void let_go(Frame* frame) {
  if (--frame->owners > 0) return;
  for (int64_t k = 0; k < frame->count && frame->columns != NULL; ++k) {
    for (int b = 0; b < 3; ++b) free(frame->columns[k].buffers[b]);
    free(frame->columns[k].name);
  }
  free(frame->columns);
  free(frame->schemas);
  free(frame->arrays);
  free(frame);
}

/* A column has no owner of its own. */
static void release_schema(struct ArrowSchema* schema) {
  if (schema->private_data != NULL) let_go(schema->private_data);
  schema->release = NULL;
}

static void release_array(struct ArrowArray* array) {
  if (array->private_data != NULL) let_go(array->private_data);
  array->release = NULL;
}

static void release_stream(struct ArrowArrayStream* stream) {
  let_go(stream->private_data);
  stream->release = NULL;
}

static int get_schema(struct ArrowArrayStream* stream, struct ArrowSchema* schema) {
  Frame* frame = stream->private_data;
  ++frame->owners;
  *schema = (struct ArrowSchema){.format = "+s",
                                 .n_children = frame->count,
                                 .children = frame->schemas,
                                 .release = release_schema,
                                 .private_data = frame};
  return 0;
}

static int get_next(struct ArrowArrayStream* stream, struct ArrowArray* batch) {
  Frame* frame = stream->private_data;
  batch->release = NULL;
  if (frame->given) return 0;
  frame->given = 1;
  ++frame->owners;
  *batch = (struct ArrowArray){.length = frame->rows,
                               .n_buffers = 1,
                               .n_children = frame->count,
                               .buffers = &frame->no_validity,
                               .children = frame->arrays,
                               .release = release_array,
                               .private_data = frame};
  return 0;
}

static const char* get_last_error(struct ArrowArrayStream* stream) {
  (void)stream;
  return NULL;
}

/* An empty text is as missing as NA is. */
static int copy_texts(SEXP values, int64_t rows, Column* column) {
  int64_t* offsets = column->buffers[1];
  for (int64_t k = 0; k < rows; ++k)
    offsets[k + 1] =
        offsets[k] + (STRING_ELT(values, k) == NA_STRING ? 0 : LENGTH(STRING_ELT(values, k)));
  char* bytes = column->buffers[2] = malloc(offsets[rows] + 1);
  for (int64_t k = 0; k < rows && bytes != NULL; ++k)
    memcpy(bytes + offsets[k], CHAR(STRING_ELT(values, k)), offsets[k + 1] - offsets[k]);
  return bytes != NULL;
}

/* Dates become milliseconds. bit64 has its NA as the lowest integer. */
static int copy_integers(SEXP values, int dates, int64_t rows, Column* column) {
  int64_t* integers = column->buffers[1];
  unsigned char* valid = column->buffers[0] = calloc(rows / 8 + 1, 1);
  for (int64_t k = 0; k < rows && valid != NULL; ++k) {
    const double day = REAL(values)[k];
    if (dates)
      integers[k] = isnan(day) ? INT64_MIN : (int64_t)floor(fmax(-1e7, fmin(day, 1e7))) * 86400000;
    if (!dates) memcpy(&integers[k], &REAL(values)[k], sizeof(int64_t));
    if (integers[k] != INT64_MIN) valid[k / 8] |= 1U << (k % 8);
  }
  return valid != NULL;
}

static int copy_column(SEXP values, const char* name, int64_t rows, Column* column) {
  const int texts = TYPEOF(values) == STRSXP;
  const int dates = Rf_inherits(values, "Date");
  const int integers = dates || Rf_inherits(values, "integer64");
  column->name = strdup(name);
  column->buffers[1] = calloc(rows + 1, sizeof(int64_t));
  column->schema = (struct ArrowSchema){.format = texts      ? "U"
                                                  : dates    ? "tdm"
                                                  : integers ? "l"
                                                             : "g",
                                        .name = column->name,
                                        .flags = ARROW_FLAG_NULLABLE,
                                        .release = release_schema};
  column->array = (struct ArrowArray){.length = rows,
                                      .null_count = integers ? -1 : 0,
                                      .n_buffers = texts ? 3 : 2,
                                      .buffers = (const void**)column->buffers,
                                      .release = release_array};
  if (column->name == NULL || column->buffers[1] == NULL) return 0;
  if (texts) return copy_texts(values, rows, column);
  if (integers) return copy_integers(values, dates, rows, column);
  if (rows > 0) memcpy(column->buffers[1], REAL(values), rows * sizeof(double));
  return 1;
}

int stream_frame(SEXP columns, struct ArrowArrayStream* stream) {
  Frame* frame = calloc(1, sizeof(Frame));
  if (frame == NULL) return 0;
  frame->owners = 1;
  frame->count = Rf_xlength(columns);
  frame->rows = frame->count > 0 ? Rf_xlength(VECTOR_ELT(columns, 0)) : 0;
  frame->columns = calloc(frame->count + 1, sizeof(Column));
  frame->schemas = calloc(frame->count + 1, sizeof(void*));
  frame->arrays = calloc(frame->count + 1, sizeof(void*));
  int whole = frame->columns != NULL && frame->schemas != NULL && frame->arrays != NULL;
  for (int64_t k = 0; k < frame->count && whole; ++k) {
    const char* name = CHAR(STRING_ELT(Rf_getAttrib(columns, R_NamesSymbol), k));
    whole = copy_column(VECTOR_ELT(columns, k), name, frame->rows, &frame->columns[k]);
    frame->schemas[k] = &frame->columns[k].schema;
    frame->arrays[k] = &frame->columns[k].array;
  }
  if (!whole) {
    let_go(frame);
    return 0;
  }
  *stream = (struct ArrowArrayStream){get_schema, get_next, get_last_error, release_stream, frame};
  return 1;
}
