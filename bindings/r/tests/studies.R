# R's estimates equal the command's. KCCD names the command, and KCCD_SHARED the folder with studies/.
library(kccd)

studies <- list.dirs(file.path(Sys.getenv("KCCD_SHARED", "absent"), "studies"), recursive = FALSE)
if (length(studies) == 0) message("SKIPPED: the reference studies are absent")
for (study in studies) {
  file <- file.path(study, "eras.txt")
  fields <- strsplit(readLines(file)[-1], "\t", fixed = TRUE)
  field <- function(k) as.numeric(vapply(fields, `[`, "", k))
  outcomes <- data.frame(rowId = seq_along(fields), stratumId = field(1), y = field(2), time = field(3))
  drugs <- lapply(fields, function(line) setdiff(line[-(1:3)], "0"))
  known <- unique(unlist(drugs))
  covariates <- data.frame(
    rowId = rep(outcomes$rowId, lengths(drugs)), covariateId = match(unlist(drugs), known), covariateValue = 1
  )
  for (prior in c("none", "laplace", "normal")) {
    out <- tempfile()
    system2(Sys.getenv("KCCD"), c("fit", file, "--out", out, "--prior", prior, "--variance", 0.1), FALSE, FALSE)
    command <- read.csv(file.path(out, "estimates.csv"))
    found <- coef(kccd(outcomes, covariates, prior = prior, variance = 0.1))
    stopifnot(length(found) == nrow(command), abs(found[match(command$covariate, known)] - command$estimate) < 1e-4)
  }
}
