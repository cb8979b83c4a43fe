# A fit's data last as long as it does, but are not saved with it: they may be patients' records.
remember <- function(outcomes, covariates, reading) {
  if (is_path(outcomes, covariates)) outcomes <- normalizePath(outcomes, mustWork = FALSE)
  .Call(c_remember, list(outcomes = outcomes, covariates = covariates, reading = reading))
}

# Ids as the bits of 64-bit integers, which the library reads a column at a time.
as_exact <- function(columns, what) {
  for (name in grep("Id$", names(columns), value = TRUE)) {
    columns[[name]] <- structure(.Call(c_exact_ids, columns[[name]], paste0(what, "$", name)), class = "integer64")
  }
  columns
}

frames_to_predict <- function(data, model) {
  if (model == "poisson" && is.data.frame(data$outcomes)) check_ignored(data$outcomes, data$reading$ignore_columns)
  time <- if (model == "poisson") present(data$outcomes, "time", data$reading$ignore_columns)
  rows <- take_columns(data$outcomes, "outcomes", "rowId", time)
  list(as_exact(rows, "outcomes"), as_exact(take_covariates(data$covariates), "covariates"))
}

predict.kccd <- function(object, newOutcomes = NULL, newCovariates = NULL, ...) { # nolint: object_name_linter.
  data <- list(outcomes = newOutcomes, covariates = newCovariates, reading = list(...))
  if (is.null(newOutcomes) && is.null(newCovariates)) {
    data <- if (!is.null(object$remembered)) .Call(c_recall, object$remembered)
    if (is.null(data)) stop("a fit that was saved, or a study's, has no data; give them to predict", call. = FALSE)
    data$reading <- utils::modifyList(data$reading, list(...))
  }
  model <- if (is.null(object$model)) "sccs" else object$model
  if (is_path(data$outcomes, data$covariates)) {
    source <- path.expand(data$outcomes)
  } else {
    source <- frames_to_predict(data, model)
    data$reading$ignore_columns <- NULL
  }
  rows <- object$estimates
  means <- if (object$prior == "mixture") or_missing(rows, "post_mean") else rep(NA, nrow(rows))
  fit <- list(model, rows$covariate, ifelse(is.na(means), rows$estimate, means), rows$status)
  result <- .Call(c_run_predict, fit, source, make_options("read", data$reading))
  if (is.null(result)) pass_on_interrupt()
  on.exit(.Call(c_free_handle, result))
  for (text in read_table(result, "warnings", "message", NULL)$message) warning(text, call. = FALSE)
  found <- read_table(result, "predictions", "rowId", "prediction")
  stats::setNames(found$prediction, found$rowId)
}
