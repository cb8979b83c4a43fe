# The columns that a correction or a calibration adds to a table of estimates, if it does.
add_adjusted <- function(rows, result, table) {
  for (columns in list(
    paste0("standard_", c("estimate", "se", "lower", "upper")),
    paste0("calibrated_", c("estimate", "lower", "upper", "p"))
  )) {
    added <- read_table(result, table, NULL, columns)
    if (!all(is.na(added))) rows <- cbind(rows, added)
  }
  rows
}

read_diagnostics <- function(result) {
  rows <- read_table(result, "diagnostics", c("covariate", "name"), c("value", "lower", "upper", "pass", "p"))
  rows$pass <- rows$pass == 1
  cbind(rows, read_table(result, "diagnostics", "message", NULL))
}

read_outcome <- function(result) {
  facts <- as.list(read_table(
    result, "study", c("outcome", "label", "question", "answer"), c("failed", "people_read", "records_read")
  ))
  facts$failed <- facts$failed == 1
  facts$attrition <- read_table(result, "attrition", "rule", c("people", "records"))
  if (facts$failed) {
    return(facts)
  }
  has <- function(table, column) nrow(read_table(result, table, NULL, column)) > 0
  covariance <- nrow(read_table(result, "covariance", "covariate", NULL)) > 0
  tested <- has("profile", "point") || !all(is.na(read_table(result, "estimates", NULL, "p_value")))
  facts$fit <- as_fit(result, TRUE, has("draws", "chain"), tested, covariance)
  facts$fit$estimates <- add_adjusted(facts$fit$estimates, result, "estimates")
  facts$overall_fdr <- read_table(result, "estimates", NULL, "overall_fdr")$overall_fdr
  if (has("by_level", "estimate")) {
    numbers <- c("estimate", "rate_ratio", "se", "lower", "upper", "p_value", exposed)
    facts$by_level <- read_table(result, "by_level", c("covariate", "label", "status"), numbers)
    facts$by_level <- add_adjusted(facts$by_level, result, "by_level")
    facts$interaction <- as.list(read_table(result, "study", NULL, c("statistic", "df", "p")))
  }
  facts$diagnostics <- read_diagnostics(result)
  facts$verdict <- read_table(result, "verdict", "message", NULL)$message
  if (has("null", "value")) facts <- c(facts, read_calibration(result, of_study = TRUE))
  facts
}

bind_estimates <- function(outcomes) {
  parts <- lapply(Filter(function(one) !one$failed, outcomes), function(one) {
    if (!all(is.na(one$overall_fdr))) one$fit$estimates$fdr <- one$overall_fdr
    cbind(one$fit$estimates, outcome = one$outcome, outcome_label = one$label)
  })
  columns <- unique(unlist(lapply(parts, names)))
  filled <- lapply(parts, function(part) {
    part[setdiff(columns, names(part))] <- NA
    part[columns]
  })
  do.call(rbind, unname(filled))
}

add_tables <- function(options, tables) {
  for (name in names(tables)) {
    if (!is.data.frame(tables[[name]])) stop(name, " must be a data frame", call. = FALSE)
    .Call(c_add_table, options, name, as_columns(tables[[name]]))
  }
}

read_study <- function(handles) {
  outcomes <- lapply(handles, read_outcome)
  names(outcomes) <- vapply(outcomes, function(one) if (is.na(one$outcome)) one$label else one$outcome, "")
  said <- lapply(outcomes, function(one) if (one$failed) paste0(one$label, ": ", one$answer) else one$fit$warnings)
  for (text in unique(unlist(said))) warning(text, call. = FALSE)
  structure(list(estimates = bind_estimates(outcomes), outcomes = outcomes), class = "kccd_study")
}

kccd_study <- function(periods = NULL, exposures = NULL, events = NULL, omop = NULL, ..., config = NULL) {
  given <- list(config = config, periods = periods, exposures = exposures, events = events, omop = omop, ...)
  controls <- given[["negative_controls"]]
  if (is.atomic(controls) && length(controls) > 1) given$negative_controls <- data.frame(control = controls)
  records <- vapply(given, is.data.frame, TRUE) & !names(given) %in% c("groups", "labels", "start", "weights")
  tables <- stats::setNames(given[records], gsub("_", "-", names(given)[records], fixed = TRUE))
  given <- given[!records]
  if (is.list(omop) && !is.data.frame(omop)) tables <- c(tables, stats::setNames(omop, tolower(names(omop))))
  connected <- inherits(omop, "DBIConnection")
  if (connected || is.list(omop)) given$omop <- NULL

  options <- make_options("study", given)
  on.exit(.Call(c_free_handle, options))
  add_tables(options, tables)
  if (connected) set_database(options, omop, given[["schema"]])
  handles <- .Call(c_run_study, options)
  if (is.null(handles)) pass_on_interrupt()
  on.exit(.Call(c_free_handle, handles[[1]]), add = TRUE)
  read_study(handles[-1])
}

print.kccd_study <- function(x, ...) {
  for (one in x$outcomes) {
    writeLines(c(strwrap(one$question), strwrap(c(one$answer, one$verdict), prefix = "  ")))
  }
  invisible(x)
}
