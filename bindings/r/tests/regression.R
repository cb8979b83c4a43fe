# The regressions equal R's own, and take what Cyclops takes.
library(kccd)

set.seed(2)
x <- cbind(rbinom(400, 1, 0.3), rnorm(400))
outcomes <- data.frame(rowId = 1e5 * sample(400), stratumId = rep(1:100, 4), time = sample(30, 400, TRUE))
outcomes$y <- rbinom(400, 1, plogis(x %*% c(0.8, -0.5) - 1))
covariates <- data.frame(rowId = outcomes$rowId, covariateId = rep(c(7, 9), each = 400), covariateValue = c(x))
counts <- sample(0:2, 400, TRUE)
plain <- function(model, ..., rows = outcomes) {
  suppressWarnings(kccd(rows, covariates, model = model, prior = "none", ...))
}
refused <- function(call, words) grepl(words, tryCatch(call, condition = conditionMessage), fixed = TRUE)
agrees <- function(fit, peer, predicted) {
  stopifnot(
    abs(coef(fit) - coef(peer)) < 1e-4, abs(fit$estimates$se - sqrt(diag(vcov(peer)))) < 1e-4,
    abs(predict(fit) / predicted - 1) < 1e-3, identical(names(predict(fit)), sprintf("%.0f", outcomes$rowId))
  )
}

peer <- glm(outcomes$y ~ x, binomial, weights = counts)
agrees(plain("lr", weights = counts, rows = outcomes[c("rowId", "y")]), peer, fitted(peer))
agrees(plain("logistic", rows = cbind(outcomes, weights = counts)), peer, fitted(peer))
peer <- glm(outcomes$y ~ x, poisson, offset = log(outcomes$time))
agrees(plain("pr"), peer, fitted(peer))
if (requireNamespace("survival", quietly = TRUE)) {
  library(survival)
  peer <- coxph(Surv(time, y) ~ x + strata(stratumId), outcomes, ties = "breslow")
  agrees(plain("cox"), peer, exp(x %*% coef(peer)))
  peer <- coxph(Surv(time, y) ~ x, outcomes, ties = "breslow")
  agrees(plain("cox", ignore_columns = "stratumId"), peer, exp(x %*% coef(peer)))
  peer <- clogit(y ~ x + strata(stratumId), outcomes)
  agrees(plain("clr_exact"), peer, exp(x %*% coef(peer)))
} else {
  message("SKIPPED: survival is absent")
}

# Cyclops's id for the intercept, and the methods.
fit <- kccd(outcomes[c("rowId", "y")], covariates, model = "lr", variance = 1, unpenalized = c(0, 7), profile = 0)
shown <- capture.output(print(fit))
stopifnot(
  fit$model == "logistic", identical(names(coef(fit)), c("intercept", "7", "9")),
  identical(confint(fit, 0, method = "profile"), confint(fit, "(Intercept)")), !anyNA(confint(fit, 0)),
  fit$estimates$odds_ratio == exp(coef(fit)), summary(fit)$table$covariate == c("7", "9"),
  any(grepl("odds_ratio", shown)), any(grepl("Baseline odds", shown)), !grepl("subjects|eras|intercept", shown)
)
grDevices::pdf(NULL)
plot(fit)

# New rows need no outcome, and a saved fit does not hold its data.
file <- tempfile()
saveRDS(fit, file)
saved <- readRDS(file)
invisible(gc())
writeLines(c("rowId,7,9", "5,1,2"), file)
stopifnot(
  identical(predict(saved, outcomes["rowId"], covariates), predict(fit)), refused(predict(saved), "has no data"),
  length(serialize(fit, NULL)) < length(serialize(covariates, NULL)),
  abs(predict(saved, file)[["5"]] - plogis(sum(coef(fit) * c(1, 1, 2)))) < 1e-12,
  refused(predict(fit, outcomes, transform(covariates, covariateId = covariateId + 2)), "not seen 1 covariate"),
  refused(plain("clr"), "Breslow"), refused(plain("lr", weights = 1:3), "one for each row")
)

# Programs may take a fit's members by position, and R's default methods take them by a part of the name.
fit <- plain("sccs", covariance = TRUE)
stopifnot(identical(names(fit)[21:25], c("warnings", "covariance", "model", "title", "baseline")), is.null(fitted(fit)))

# Named weights are the rows', also where folds draw strata and a rowId is a stratumId too.
by_id <- rev(setNames(counts, outcomes$rowId))
even <- rep(1:4, 100)
for (model in c("lr", "pr", "clr_exact", "cox")) {
  rows <- transform(outcomes, stratumId = 1e5 * stratumId, weights = 5)
  wanted <- coef(plain(model, rows = rows, weights = even))
  named <- setNames(even, names(predict(plain(model))))
  for (given in list(rev(named), setNames(even, rows$rowId), data.frame(rows$rowId, even)[400:1, ])) {
    stopifnot(identical(coef(plain(model, rows = rows, weights = given)), wanted))
  }
}
stopifnot(
  identical(coef(plain("cox", weights = by_id)), coef(plain("cox", weights = counts))),
  refused(plain("cox", weights = by_id[names(by_id) != "1e+05"]), "'100000' has no weight"),
  refused(plain("cox", weights = c(by_id, "100000" = 1)), "'100000' is repeated"),
  refused(plain("clr_exact", weights = setNames(rep(2, 100), 1:100)), "'1' is no rowId"),
  refused(plain("lr", weights = cbind(outcomes[c("rowId", "y")], counts)), "two columns"),
  refused(plain("lr", rows = transform(outcomes, rowId = rowId / 1e5), weights = setNames(counts, 1:400)), "unname"),
  grepl("400 rows in 2 strata", capture.output(plain("cox", rows = transform(outcomes, stratumId = even %% 2)))[1]),
  any(grepl("Weights count as", capture.output(plain("lr", weights = counts)))), !plain("lr")$weighted,
  refused(confint(plain("lr"), method = "profile"), "give kccd() the argument profile"),
  refused(plain(NULL, rows = outcomes[c("rowId", "y")]), "choose a model"),
  refused(plain("lr", weights = factor(counts)), "numeric, not factor")
)

# A model takes the columns that it uses, names those that it lacks, and ignores the others.
days <- transform(outcomes, time = as.difftime(time, units = "days"))
for (strata in list("a", factor(c("a", "b")), NA, 0.5)) {
  for (model in c("lr", "pr")) {
    stopifnot(identical(coef(plain(model, rows = transform(days, stratumId = strata))), coef(plain(model))))
  }
}
for (model in c("lr", "clr_exact")) {
  stopifnot(identical(coef(plain(model, rows = transform(outcomes, time = "soon"))), coef(plain(model))))
}
stopifnot(
  identical(coef(plain("cox", rows = days)), coef(plain("cox"))),
  refused(plain("pr", rows = transform(outcomes, time = as.difftime(time, units = "hours"))), "not difftime"),
  refused(kccd(transform(outcomes, stratumId = c("a", "b")), covariates, model = "lr", variance = 1), "into 2 groups"),
  refused(plain("cox", rows = outcomes[c("rowId", "y")]), 'model "cox" needs the column time in outcomes'),
  refused(plain("clr_exact", rows = outcomes[c("rowId", "y")]), "needs the column stratumId in outcomes"),
  refused(plain("cox", ignore_columns = "time"), "cannot be in ignore_columns"),
  refused(plain("cox", ignore_columns = "stratum"), "outcomes has no column stratum"),
  identical(coef(plain("cox", "ignore-columns" = "stratum_id")), coef(plain("cox", rows = outcomes[-2]))),
  refused(predict(plain("pr"), ignore_columns = "days"), "outcomes has no column days"),
  identical(coef(plain("sccs", ignore_columns = "weights")), coef(plain("sccs")))
)
