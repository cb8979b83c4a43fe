library(kccd)

set.seed(1)
outcomes <- data.frame(rowId = 1e5 * seq_len(1200), stratumId = rep(1:150, each = 8), time = runif(1200, 1, 60))
x <- cbind(rbinom(1200, 1, 0.3), rnorm(1200), rbinom(1200, 1, 0.2) * runif(1200), 2000 + runif(1200))
outcomes$y <- rpois(1200, outcomes$time / 60 * exp(x[, 1:3] %*% c(0.7, -0.3, 0.4)))
covariates <- data.frame(rowId = outcomes$rowId, covariateId = rep(1e5 * 1:4, each = 1200), covariateValue = c(x))
ids <- c("100000", "200000", "300000", "400000")
refused <- function(call, words) grepl(words, tryCatch(call, error = conditionMessage), fixed = TRUE)

# Real-valued fits equal gnm's, in every engine.
if (requireNamespace("gnm", quietly = TRUE)) {
  cases <- ave(outcomes$y, outcomes$stratumId) > 0
  peer <- gnm::gnm(y ~ x,
    data = list(y = outcomes$y[cases], x = scale(x, scale = FALSE)[cases, ]), family = poisson,
    offset = log(outcomes$time[cases]), eliminate = factor(outcomes$stratumId[cases])
  )
  for (engine in c("tiled", "sparse", "dense")) {
    fit <- kccd(outcomes, covariates, prior = "none", engine = engine)
    stopifnot(abs(coef(fit) - coef(peer)) < 1e-4, abs(fit$estimates$se - sqrt(diag(vcov(peer)))) < 1e-4)
  }
  fit <- kccd(outcomes, covariates, prior = "none", covariance = TRUE, profile = 4e5, profile_grid = c(0.5, 2, 3))
  without <- update(peer, . ~ x[, 1:3])
  stopifnot(
    abs(vcov(fit) - vcov(peer)) < 1e-6, rownames(vcov(fit)) == ids, abs(exp(fit$profile$point) - c(0.5, 1, 2)) < 1e-9,
    abs(fit$estimates$p_value[4] - pchisq(deviance(without) - deviance(peer), 1, lower.tail = FALSE)) < 1e-4
  )
} else {
  message("SKIPPED: gnm is absent")
}

# The methods, on a whole analysis.
out <- tempfile()
fit <- suppressWarnings(kccd(outcomes, covariates,
  unpenalized = 1e5, profile = 1e5, bootstrap = 20, grid = c(0.01, 1, 3), group_variance = 1, out = out,
  groups = data.frame(id = c(2e5, 3e5), group = "g"), labels = c("100000" = "aspirin")
))
limits <- confint(fit)
stopifnot(
  fit$converged, identical(names(coef(fit)), ids), nrow(fit$cv) == 3, fit$class_effects$group == "g",
  limits[1, 1] == fit$estimates$profile_lower[1], limits[2, 2] == fit$estimates$upper[2],
  confint(fit, method = "bootstrap")[2, 2] == fit$estimates$boot_upper[2],
  identical(confint(fit, 1e5), limits[1, , drop = FALSE]), logLik(fit) == fit$log_likelihood,
  fit$estimates$lower[1] == limits[1, 1], fit$estimates$interval[2] == "approximate_posterior",
  fit$estimates$exposed_events[1] == sum(outcomes$y * x[, 1]),
  any(grepl("aspirin", capture.output(print(fit)))), file.exists(file.path(out, "report.html"))
)
grDevices::pdf(NULL)
plot(fit, main = "Effects")
plot(fit, "cv")

# Cyclops's column of weights leaves out the strata at zero, and gives way to the argument.
plain <- function(outcomes, ...) {
  coef(kccd(outcomes, covariates[covariates$rowId %in% outcomes$rowId, ], variance = 1, ...))
}
weighted <- transform(outcomes, weights = stratumId %% 2)
stopifnot(
  abs(plain(weighted) - plain(outcomes[weighted$weights == 1, ])) < 2e-4,
  identical(plain(weighted, weights = c("1" = 1)), plain(outcomes, weights = c("1" = 1)))
)

# The posterior, with its draws.
fit <- kccd(outcomes, covariates,
  variance = "sample", groups = c("200000" = "g", "300000" = "g"), unpenalized = 1e5, save_draws = TRUE
)
stopifnot(
  fit$sampling$mixed, is.na(fit$sampling$fdr), nrow(fit$draws) == fit$sampling$draws,
  identical(names(fit$draws), c("chain", "draw", ids)), fit$variances$name == c("variance", "group_variance"),
  identical(names(fit$prior_draws), c("chain", "draw", "group:g", "variance", "group_variance")),
  abs(colMeans(fit$draws[ids]) - fit$estimates$post_mean) < 1e-9,
  abs(t(sapply(fit$draws[ids], quantile, c(0.025, 0.975))) - confint(fit, method = "posterior")) < 1e-9,
  abs(fit$estimates$post_sd[1] / fit$estimates$se[1] - 1) < 0.1, fit$class_effects$ess > 400,
  !is.unsorted(rev(summary(fit)$table$prob_positive)),
  refused(kccd(outcomes, covariates, save_draws = TRUE), "needs the posterior")
)
fit <- kccd(outcomes, covariates, draws = "auto", fdr = 0.01)
stopifnot(fit$sampling$fdr == 0.01, any(grepl("signal", capture.output(print(fit)))))

# 64-bit ids stay exact.
if (requireNamespace("bit64", quietly = TRUE)) {
  wide <- covariates
  wide$covariateId <- bit64::as.integer64("9007199254740992") + bit64::as.integer64(wide$covariateId / 1e5)
  fit <- kccd(outcomes, wide, variance = 1, unpenalized = wide$covariateId[1])
  stopifnot(names(coef(fit))[1] == "9007199254740993", length(coef(fit)) == 4, !is.na(fit$estimates$se[1]))
} else {
  message("SKIPPED: bit64 is absent")
}

stopifnot(
  refused(kccd(outcomes[-1, ], covariates), "covariates:1: rowId 100000 has no row"),
  refused(kccd(transform(outcomes, time = -time), covariates), "outcomes:1: the length is negative"),
  refused(kccd(transform(outcomes, stratumId = NA), covariates), "outcomes$stratumId, row 1"),
  refused(kccd(outcomes[1:3], covariates), "needs one column y"),
  refused(kccd(outcomes, covariates, prior = "cauchy"), "laplace, normal, none")
)

# Workers that are forked after a fit give the same.
if (.Platform$OS.type == "unix") {
  estimates <- function(threads) coef(kccd(outcomes, covariates, variance = 1, threads = threads))
  stopifnot(identical(rep(list(estimates(2)), 2), parallel::mclapply(1:2, estimates, mc.cores = 2)))
}

# An interrupt ends a fit that would take hours, and R goes on.
if (.Platform$OS.type == "unix") {
  system(sprintf("(sleep 1; kill -INT %d)", Sys.getpid()), wait = FALSE)
  ended <- tryCatch(kccd(outcomes, covariates, variance = 1, bootstrap = 1e6), interrupt = function(e) "interrupted")
  stopifnot(identical(ended, "interrupted"), kccd(outcomes, covariates, variance = 1)$converged)
}
