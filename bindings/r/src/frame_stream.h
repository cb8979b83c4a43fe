#ifndef KCCD_R_FRAME_STREAM_H
#define KCCD_R_FRAME_STREAM_H

#define R_NO_REMAP
#include <Rinternals.h>
#include <kccd/arrow.h>

/* Makes a stream of one batch, with copies of a named list of columns of one length: texts in
 * UTF-8, or doubles that may be dates or integer64. It raises no R error, and returns 0 if memory
 * ran out. */
int stream_frame(SEXP columns, struct ArrowArrayStream* stream);

#endif
