coef.kccd <- function(object, ...) {
  stats::setNames(object$estimates$estimate, object$estimates$covariate)
}

logLik.kccd <- function(object, ...) {
  free <- sum(object$estimates$estimate != 0, na.rm = TRUE)
  structure(object$log_likelihood, df = free, nobs = object$subjects, class = "logLik")
}

vcov.kccd <- function(object, ...) {
  if (is.null(object$covariance)) stop("this fit was made without covariance = TRUE", call. = FALSE)
  object$covariance
}

has_intercept <- function(fit) isTRUE(!is.na(fit$baseline))

# The estimates, without an intercept.
effects_of <- function(fit) if (has_intercept(fit)) fit$estimates[-1, ] else fit$estimates

# "rate_ratio", "odds_ratio" or "hazard_ratio".
ratio_column <- function(fit) grep("_ratio$", names(fit$estimates), value = TRUE)

or_missing <- function(rows, column) if (column %in% names(rows)) rows[[column]] else rep(NA_real_, nrow(rows))

confint.kccd <- function(object, parm, level = 0.95,
                         method = c("best", "profile", "bootstrap", "wald", "posterior"), ...) {
  method <- match.arg(method)
  rows <- object$estimates
  if (level != 0.95 && method != "wald") {
    stop("posterior, profile and bootstrap limits are at level 0.95; for another, use method = \"wald\"", call. = FALSE)
  }
  half <- stats::qnorm((1 + level) / 2) * rows$se
  kinds <- list(
    best = cbind(or_missing(rows, "lower"), or_missing(rows, "upper")),
    posterior = cbind(or_missing(rows, "post_lower"), or_missing(rows, "post_upper")),
    profile = cbind(rows$profile_lower, rows$profile_upper),
    bootstrap = cbind(rows$boot_lower, rows$boot_upper),
    wald = cbind(rows$estimate - half, rows$estimate + half)
  )
  limits <- matrix(NA_real_, nrow(rows), 2, dimnames = list(rows$covariate, paste(50 + c(-50, 50) * level, "%")))
  for (kind in if (method == "best") kinds else kinds[method]) {
    open <- is.na(limits[, 1])
    limits[open, ] <- kind[open, ]
  }
  needs <- c(profile = "profile", bootstrap = "bootstrap", posterior = "draws")[method]
  if (!is.na(needs) && all(is.na(limits))) {
    warning("the fit has no such limits; give kccd() the argument ", needs, call. = FALSE)
  }
  if (missing(parm)) {
    return(limits)
  }
  parm <- as_text(parm)
  if (has_intercept(object)) parm[parm %in% setdiff(c("0", "(Intercept)"), rows$covariate)] <- rows$covariate[1]
  unknown <- setdiff(parm, rows$covariate)
  if (length(unknown) > 0) stop("the fit has no covariate ", unknown[1], call. = FALSE)
  limits[parm, , drop = FALSE]
}

display_names <- function(rows) {
  if (is.null(rows$label)) rows$covariate else ifelse(is.na(rows$label), rows$covariate, rows$label)
}

describe_size <- function(fit) {
  if (is.null(fit$model) || fit$model == "sccs") {
    return(sprintf("Self-controlled case series: %.0f subjects, %.0f eras", fit$subjects, fit$eras))
  }
  strata <- if (fit$strata == 0) "" else sprintf(" in %.0f strata", fit$strata)
  sprintf("%s: %.0f rows%s", fit$title, fit$eras, strata)
}

describe <- function(fit) {
  cat(sprintf("%s, %d covariates\n", describe_size(fit), nrow(effects_of(fit))))
  if (has_intercept(fit)) cat(sprintf("%s: %.3g\n", fit$baseline, exp(fit$estimates$estimate[1])))
  cat("Prior: ", fit$prior, if (!is.na(fit$variance)) sprintf(", variance %.3g", fit$variance),
    if (!is.na(fit$group_variance)) sprintf(", group variance %.3g", fit$group_variance), "\n",
    sep = ""
  )
  if (isTRUE(fit$weighted)) {
    sandwich <- any(fit$estimates$interval == "sandwich", na.rm = TRUE)
    cat(if (sandwich) "Sandwich limits allow for the weights\n" else "Weights count as frequencies\n")
  }
  if (!is.null(fit$sampling)) {
    signals <- sprintf(
      "; %d signal(s) at a false discovery rate of %g%%",
      sum(fit$estimates$fdr <= fit$sampling$fdr, na.rm = TRUE), 100 * fit$sampling$fdr
    )
    cat(sprintf(
      "Posterior: %.0f draws%s%s\n", fit$sampling$draws, if (fit$sampling$mixed) "" else ", NOT mixed",
      if (fit$prior == "mixture") signals else ""
    ))
  }
  if (!is.na(fit$log_likelihood)) cat(sprintf("Log-likelihood %.2f; ", fit$log_likelihood))
  cat(sprintf(
    "%s after %.0f iterations\n\n",
    if (fit$converged) "converged" else "NOT converged", fit$iterations
  ))
}

summary.kccd <- function(object, ...) {
  rows <- effects_of(object)
  limits <- exp(cbind(rows$lower, rows$upper))
  table <- data.frame(
    covariate = display_names(rows), as.list(rows[ratio_column(object)]), lower = limits[, 1], upper = limits[, 2],
    se = rows$se, nonzero_share = rows$nonzero_share, status = rows$status, exposed_events = rows$exposed_events
  )
  table$expected_events <- rows$expected_events
  table$prob_positive <- rows$prob_positive
  ranks <- order(-or_missing(rows, "prob_positive"), -or_missing(rows, "post_lower"), -rows$estimate)
  structure(list(fit = object, table = table[ranks, ]), class = "summary.kccd")
}

print.summary.kccd <- function(x, n = 50, ...) {
  describe(x$fit)
  filled <- vapply(x$table, function(column) !all(is.na(column)), logical(1))
  print(utils::head(x$table[filled], n), digits = 3, row.names = FALSE)
  if (nrow(x$table) > n) cat("... and", nrow(x$table) - n, "more\n")
  if (nrow(x$fit$class_effects) > 0) {
    cat("\nClass effects:\n")
    print(utils::head(x$fit$class_effects[c("group", ratio_column(x$fit))], n), digits = 3, row.names = FALSE)
  }
  for (text in x$fit$warnings) cat("Warning:", text, "\n")
  invisible(x)
}

print.kccd <- function(x, ...) {
  print(summary(x), n = 10)
  invisible(x)
}
