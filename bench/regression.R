# Times an installed glmnet or Cyclops on OHDSI's two tables under a Laplace prior, without the loading.
#   Rscript regression.R FOLDER WORK ESTIMATES_CSV VARIANCE...
# WORK is glmnet, glmnet-folds or cyclops-cox. Prints the seconds.
arguments <- commandArgs(trailingOnly = TRUE)
work <- arguments[2]
variances <- as.numeric(arguments[-(1:3)])
table <- function(name) data.table::fread(file.path(arguments[1], name), data.table = FALSE)
outcomes <- table("outcomes.csv")
covariates <- table("covariates.csv")

timed <- function(expression) cat(system.time(expression)[["elapsed"]], "\n")

with_glmnet <- function() {
  ids <- unique(covariates$covariateId)
  x <- Matrix::sparseMatrix(
    match(covariates$rowId, outcomes$rowId), match(covariates$covariateId, ids),
    x = covariates$covariateValue, dims = c(nrow(outcomes), length(ids))
  )
  loadNamespace("glmnet")
  # Its penalty is for the mean of the rows' terms.
  lasso <- function(x, y) glmnet::glmnet(x, y, "binomial", lambda = sqrt(2 / variances) / nrow(x), standardize = FALSE)
  if (work == "glmnet") {
    timed(fit <- lasso(x, outcomes$y))
    return(data.frame(covariate = ids, estimate = fit$beta[, 1]))
  }
  folds <- split(seq_len(nrow(x)), rep_len(1:10, nrow(x)))
  timed(parallel::mclapply(folds, function(out) lasso(x[-out, ], outcomes$y[-out])$df, mc.cores = 2))
  data.frame(covariate = integer(), estimate = numeric())
}

with_cyclops <- function() {
  data <- Cyclops::convertToCyclopsData(outcomes, covariates, "cox", checkRowIds = FALSE, quiet = TRUE)
  timed(fit <- Cyclops::fitCyclopsModel(data, Cyclops::createPrior("laplace", variances)))
  data.frame(covariate = names(coef(fit)), estimate = coef(fit))
}

write.csv(if (work == "cyclops-cox") with_cyclops() else with_glmnet(), arguments[3], row.names = FALSE)
