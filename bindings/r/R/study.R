# A time of day is dropped in the column's own time zone, where it names the day that was meant.
as_record_column <- function(column) {
  if (inherits(column, "POSIXt")) column <- as.Date(format(column, "%Y-%m-%d"))
  if (inherits(column, "Date")) {
    return(structure(as.double(column), class = "Date"))
  }
  if (inherits(column, "integer64")) {
    return(column)
  }
  if (is.numeric(column) || inherits(column, "difftime")) {
    return(if (is.numeric(column)) as.double(column) else as.double(column, units = "days"))
  }
  as.character(column)
}

add_tables <- function(options, tables) {
  for (name in names(tables)) {
    if (!is.data.frame(tables[[name]])) stop(name, " must be a data frame", call. = FALSE)
    table <- as.list(tables[[name]])
    for (k in which(vapply(table, function(column) !is.list(column) || inherits(column, "POSIXt"), TRUE))) {
      .Call(c_add_column, options, name, names(table)[k], as_record_column(table[[k]]))
    }
  }
}

# Each value of an option, as the command line spells it.
option_values <- function(name, value) {
  if (anyNA(value)) stop(name, " must not be NA", call. = FALSE)
  if (name %in% c("grid", "profile_grid")) {
    return(paste(as_text(value), collapse = ":"))
  }
  if (name %in% c("pre_exposure_bounds", "end_bounds")) {
    return(paste(value, collapse = ":"))
  }
  if (is.list(value)) {
    return(paste0(names(value), "=", vapply(value, function(items) paste(as_text(items), collapse = ","), "")))
  }
  if (is.logical(value)) tolower(value) else if (inherits(value, "Date")) format(value) else as_text(value)
}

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
  labels <- read_table(result, "estimates", "label", NULL)$label
  covariance <- nrow(read_table(result, "covariance", "covariate", NULL)) > 0
  tested <- has("profile", "point") || !all(is.na(read_table(result, "estimates", NULL, "p_value")))
  facts$fit <- as_fit(result, function(covariates) labels, has("draws", "chain"), tested, covariance)
  facts$fit$estimates <- add_adjusted(facts$fit$estimates, result, "estimates")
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
    cbind(one$fit$estimates, outcome = one$outcome, outcome_label = one$label)
  })
  columns <- unique(unlist(lapply(parts, names)))
  filled <- lapply(parts, function(part) {
    part[setdiff(columns, names(part))] <- NA
    part[columns]
  })
  do.call(rbind, unname(filled))
}

kccd_study <- function(periods = NULL, exposures = NULL, events = NULL, omop = NULL, ..., config = NULL) {
  given <- list(...)
  if (sum(nzchar(names(given))) != length(given)) stop("every option needs a name", call. = FALSE)
  given <- c(list(config = config, periods = periods, exposures = exposures, events = events, omop = omop), given)
  given <- given[!vapply(given, is.null, TRUE)]
  mappings <- intersect(c("groups", "labels", "start", "weights"), names(given))
  mapped <- given[Filter(function(name) is.data.frame(given[[name]]) || !is.null(names(given[[name]])), mappings)]
  given[names(mapped)] <- NULL

  tables <- given[vapply(given, is.data.frame, TRUE)]
  given[names(tables)] <- NULL
  names(tables) <- gsub("_", "-", names(tables), fixed = TRUE)
  if (is.list(omop) && !is.data.frame(omop)) {
    tables <- c(tables, stats::setNames(omop, tolower(names(omop))))
    given$omop <- NULL
  }
  records <- c("periods", "exposures", "events", "omop", "subjects", "nesting_cohort", "negative_controls")
  paths <- c(records, "config", "groups", "labels", "out")
  for (name in intersect(paths, names(given))) given[[name]] <- path.expand(as_text(given[[name]]))
  values <- Map(option_values, names(given), given)
  settings <- as.character(unlist(values))
  names(settings) <- rep(gsub("_", "-", names(given), fixed = TRUE), lengths(values))

  options <- .Call(
    c_make_options, settings, as_mapping(mapped$groups, "groups", as_text),
    as_mapping(mapped$labels, "labels", as_text), as_mapping(mapped$start, "start", as.double),
    as_mapping(mapped$weights, "weights", as.double)
  )
  on.exit(.Call(c_free_handle, options))
  add_tables(options, tables)
  handles <- .Call(c_run_study, options)
  if (is.null(handles)) pass_on_interrupt()
  on.exit(.Call(c_free_handle, handles[[1]]), add = TRUE)

  outcomes <- lapply(handles[-1], read_outcome)
  names(outcomes) <- vapply(outcomes, function(one) if (is.na(one$outcome)) one$label else one$outcome, "")
  said <- lapply(outcomes, function(one) if (one$failed) paste0(one$label, ": ", one$answer) else one$fit$warnings)
  for (text in unique(unlist(said))) warning(text, call. = FALSE)
  structure(list(estimates = bind_estimates(outcomes), outcomes = outcomes), class = "kccd_study")
}

print.kccd_study <- function(x, ...) {
  for (one in x$outcomes) {
    writeLines(c(strwrap(one$question), strwrap(c(one$answer, one$verdict), prefix = "  ")))
  }
  invisible(x)
}
