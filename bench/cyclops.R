# Times one fit of an installed Cyclops on a BSCCS text file, without the loading.
#   Rscript cyclops.R ERAS PRIOR VARIANCE ESTIMATES_CSV
# Prints the seconds and the version.
suppressPackageStartupMessages(library(Cyclops))
arguments <- as.list(commandArgs(trailingOnly = TRUE))
names(arguments) <- c("eras", "prior", "variance", "estimates")

through_awk <- function(program, what) {
  connection <- pipe(paste("awk", shQuote(program), shQuote(arguments$eras)))
  on.exit(close(connection))
  as.data.frame(scan(connection, what, quiet = TRUE))
}

outcomes <- through_awk(
  "FNR > 1 { if (!($1 in seen)) seen[$1] = ++n; print FNR, seen[$1], $2, $3 }",
  list(rowId = 0L, stratumId = 0L, y = 0, time = 0)
)
covariates <- through_awk(
  "FNR > 1 { for (k = 4; k <= NF; k++) if ($k != \"0\") print FNR, (sub(/:/, \" \", $k) ? $k : $k \" 1\") }",
  list(rowId = 0L, covariateId = "", covariateValue = 0)
)
known <- unique(covariates$covariateId)
covariates$covariateId <- match(covariates$covariateId, known)
covariates$stratumId <- outcomes$stratumId[match(covariates$rowId, outcomes$rowId)]
covariates <- covariates[order(covariates$covariateId, covariates$stratumId, covariates$rowId), ]
data <- convertToCyclopsData(outcomes, covariates, "cpr", addIntercept = FALSE, checkRowIds = FALSE, quiet = TRUE)
rm(outcomes, covariates)

prior <- createPrior(arguments$prior, as.numeric(arguments$variance))
seconds <- system.time(fit <- fitCyclopsModel(data, prior))[["elapsed"]]
estimates <- data.frame(covariate = known[as.integer(names(coef(fit)))], estimate = coef(fit))
write.csv(estimates, arguments$estimates, row.names = FALSE)
cat(seconds, format(packageVersion("Cyclops")), "\n")
