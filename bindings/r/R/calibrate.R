read_calibration <- function(result, of_study) {
  null <- read_table(result, "null", "quantity", "value")
  numbers <- c(
    "p", "calibrated_p", "calibrated_p_upper", "mcmc_p", "estimate", "lower", "upper",
    if ("model_mean_slope" %in% null$quantity) c("model_estimate", "model_lower", "model_upper"),
    if (of_study) c("raw_estimate", "raw_se", "true_log_rr"),
    "predictive_lower", "predictive_upper", "predictive_p"
  )
  tables <- list(calibrated = read_table(result, "calibrated", "row", numbers), null = null)
  for (name in names(tables)[of_study]) {
    tables[[name]] <- cbind(tables[[name]], read_table(result, name, "applies_to", NULL))
  }
  tables
}

kccd_calibrate <- function(table, out = NULL) {
  columns <- take_columns(table, "table", NULL, c("estimate", "se", "true_log_rr"))
  if (nrow(table) == 0) stop("table has no rows", call. = FALSE)
  names <- as_text(if (is.null(table[["row"]])) seq_len(nrow(table)) else table[["row"]])
  result <- .Call(c_run_calibrate, names, columns, path.expand(as.character(out)))
  on.exit(.Call(c_free_handle, result))
  for (text in read_table(result, "warnings", "message", NULL)$message) warning(text, call. = FALSE)
  read_calibration(result, of_study = FALSE)
}
