# Each option of the library's table reaches it, from kccd() and from kccd_study().
library(kccd)

outcomes <- data.frame(rowId = 1:4, stratumId = c(1, 1, 2, 2), y = c(1, 1, 2, 1), time = 10, weights = c(1, 1, 9, 9))
covariates <- data.frame(rowId = c(1, 3), covariateId = 5, covariateValue = 1)
calls <- list(fit = function(...) kccd(outcomes, covariates, ...), study = kccd_study)
for (command in names(calls)) {
  known <- kccd_options(command)
  stopifnot(nrow(known) > 25)
  for (name in known$name) {
    refusal <- tryCatch(do.call(calls[[command]], setNames(list(NA), name)), error = conditionMessage)
    stopifnot(identical(refusal, paste(name, "must not be NA")))
  }
}
stopifnot(all(setdiff(names(formals(kccd)), kccd_options()$name) %in% c(
  "outcomes", "covariates", "weights", "start", "out", "..."
)))

# Two of these have no argument of their own.
unweighted <- calls$fit(prior = "none", ignore_columns = "weights", engine = "sparse", stopping = "paper")
stopifnot(abs(coef(unweighted) - log(3 / 2)) < 1e-2, abs(coef(calls$fit(prior = "none")) - log(19 / 10)) < 1e-3)
file <- tempfile(fileext = ".csv")
writeLines(c("who,events,time,a", "1,3,10,1", "1,1,10,0"), file)
stopifnot(abs(coef(kccd(file, subject_column = "who", prior = "none")) - log(3)) < 1e-3)
stopifnot(grepl("no option 'windows'", tryCatch(calls$fit(windows = "0..9"), error = conditionMessage)))
stopifnot(grepl("drugs is empty", tryCatch(kccd_study(omop = "cdm", drugs = integer()), error = conditionMessage)))
