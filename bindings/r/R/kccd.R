read_table <- function(result, table, texts, numbers) {
  columns <- c(
    lapply(texts, function(name) .Call(c_read_column, result, table, name, TRUE)),
    lapply(numbers, function(name) .Call(c_read_column, result, table, name, FALSE))
  )
  as.data.frame(stats::setNames(columns, c(texts, numbers)), check.names = FALSE)
}

exposed <- c("exposed_subjects", "exposed_days", "exposed_events")

posterior <- c("post_mean", "post_sd", "post_lower", "post_upper", "prob_positive", "ess", "rhat", "ess_tail")

add_posterior <- function(fit, result) {
  fit$estimates <- cbind(fit$estimates, read_table(result, "estimates", NULL, c(posterior, "fdr")))
  fit$class_effects <- cbind(fit$class_effects, read_table(result, "class_effects", NULL, posterior))
  facts <- c("draws", "chains", "passes", "acceptance_rate", "mixed", "fdr")
  fit$sampling <- as.list(read_table(result, "summary", NULL, facts))
  fit$sampling$mixed <- fit$sampling$mixed == 1
  fit$variances <- read_table(result, "variances", "name", setdiff(posterior, "prob_positive"))
  fit
}

add_draws <- function(fit, result) {
  read_draws <- function(table, names) read_table(result, table, NULL, c("chain", "draw", names))
  fit$draws <- read_draws("draws", fit$estimates$covariate)
  of_prior <- c(sprintf("group:%s", fit$class_effects$group), fit$variances$name)
  if (length(of_prior) > 0) fit$prior_draws <- read_draws("prior_draws", of_prior)
  fit
}

read_covariance <- function(result) {
  names <- read_table(result, "covariance", "covariate", NULL)$covariate
  cells <- as.double(unlist(read_table(result, "covariance", NULL, names)))
  matrix(cells, length(names), length(names), dimnames = list(names, names))
}

read_limits <- function(result, table) {
  read_table(result, table, "interval", c("lower", "upper"))[c("lower", "upper", "interval")]
}

read_result <- function(result) {
  ratio <- read_table(result, "summary", "ratio", NULL)$ratio
  effect <- c(
    "estimate", ratio, "se", "profile_lower", "profile_upper", "boot_lower", "boot_upper", "nonzero_share"
  )
  facts <- c(
    "converged", "subjects", "dropped_subjects", "eras", "events", "variance", "group_variance",
    "log_likelihood", "log_posterior", "iterations", "replicates", "failed_replicates"
  )
  fit <- as.list(read_table(result, "summary", c("prior", "engine", "backend"), facts))
  fit$converged <- fit$converged == 1
  stages <- c("read", "cv", "fit", "bootstrap", "profile", "intervals", "posterior")
  fit$seconds <- stats::setNames(unlist(read_table(result, "summary", NULL, paste0("seconds_", stages))), stages)
  fit$estimates <- read_table(result, "estimates", c("covariate", "group", "status"), effect)
  fit$class_effects <- read_table(result, "class_effects", c("group", "status"), effect)
  fit$cv <- read_table(result, "cv", NULL, c("variance", "group_variance", "log_likelihood", "se"))
  fit$profile <- read_table(result, "profile", "covariate", c("point", "value", "slope"))
  fit$warnings <- read_table(result, "warnings", "message", NULL)$message
  fit
}

as_fit <- function(result, labelled, saved_draws, profiled, covariance) {
  fit <- read_result(result)
  if (labelled) fit$estimates$label <- read_table(result, "estimates", "label", NULL)$label
  counts <- read_table(result, "estimates", NULL, exposed)
  fit$estimates <- cbind(fit$estimates, counts, read_limits(result, "estimates"))
  fit$class_effects <- cbind(fit$class_effects, read_limits(result, "class_effects"))
  if (read_table(result, "summary", NULL, "draws")$draws > 0) {
    fit <- add_posterior(fit, result)
    if (saved_draws) fit <- add_draws(fit, result)
  }
  if (profiled) fit$estimates$p_value <- read_table(result, "estimates", NULL, "p_value")$p_value
  expected <- read_table(result, "estimates", NULL, "expected_events")
  if (!all(is.na(expected))) fit$estimates <- cbind(fit$estimates, expected)
  if (covariance) fit$covariance <- read_covariance(result)
  of_model <- read_table(result, "summary", c("model", "title", "baseline"), c("strata", "weighted"))
  of_model$weighted <- of_model$weighted == 1
  structure(c(fit, of_model), class = "kccd")
}

# The library has taken the interrupt from R, so it is signalled again as R would have.
pass_on_interrupt <- function() {
  signalCondition(structure(list(message = "interrupted", call = NULL), class = c("interrupt", "condition")))
  invokeRestart("abort")
}

from_frames <- function(outcomes, covariates, given, reading, by_row) {
  for (name in setdiff(names(reading), c("ignore_columns", "model"))) {
    stop(name, " is for data in a file, and not in data frames", call. = FALSE)
  }
  model <- if (is.null(given$model)) "sccs" else given$model
  .Call(c_make_dataset, as.character(model), take_outcomes(outcomes, given, by_row), take_covariates(covariates))
}

kccd <- function(outcomes, covariates, prior = "auto", variance = NULL, unpenalized = NULL,
                 bootstrap = 0, profile = NULL, groups = NULL, group_variance = "cv", labels = NULL,
                 folds = 10, grid = NULL, seed = 1, weights = NULL, start = NULL, engine = "tiled",
                 backend = "auto", threads = 0, precision = "single", tolerance = NULL,
                 max_iterations = 10000, out = NULL, draws = 0, save_draws = FALSE, fdr = NULL,
                 profile_grid = NULL, covariance = FALSE, outcome = NULL, model = NULL, ...) {
  given <- c(mget(setdiff(names(formals()), c("outcomes", "covariates", "out", "..."))), list(...))
  if (missing(covariates)) covariates <- NULL
  if (!is_series(model)) names(given) <- gsub("-", "_", names(given), fixed = TRUE)
  by_row <- if (is_by_row(weights, outcomes, model)) weights
  if (!is.null(by_row)) given$weights <- NULL
  options <- make_options("fit", given)
  reading <- given[lengths(given) > 0 & names(given) %in% option_table("read")$name]
  data <- if (is_path(outcomes, covariates)) {
    .Call(c_read_dataset, path.expand(outcomes), options)
  } else {
    from_frames(outcomes, covariates, given, reading, by_row)
  }
  if (is.null(data)) pass_on_interrupt()
  on.exit(.Call(c_free_handle, data))
  result <- .Call(c_run_fit, data, options, path.expand(as.character(out)))
  if (is.null(result)) pass_on_interrupt()
  on.exit(.Call(c_free_handle, result), add = TRUE)

  fit <- as_fit(result, !is.null(labels) || is.character(outcomes), save_draws, !is.null(profile), covariance)
  fit$remembered <- remember(outcomes, covariates, reading)
  for (text in fit$warnings) warning(text, call. = FALSE)
  fit
}
