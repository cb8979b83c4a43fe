# Studies from data frames equal those from files, and a count by hand.
library(kccd)

set.seed(2)
people <- 300
origin <- as.Date("2020-01-01")
dose <- origin + sample(30:300, people, replace = TRUE)
near <- runif(people) < 0.15
date <- dose + sample(0:9, people, replace = TRUE)
date[!near] <- origin + sample(0:365, sum(!near), replace = TRUE)
ids <- 1e15 + seq_len(people)
tables <- list(
  periods = data.frame(subject = ids, start = origin, end = origin + 365),
  exposures = data.frame(subject = ids, drug = factor("a \"jab\", once"), start = as.POSIXct(paste(dose, "23:30"))),
  events = data.frame(subject = ids, date = date, outcome = c("rash", "fever", "rash")),
  subjects = data.frame(subject = ids, sex = c("f", "m"))
)
design <- list(focus = "a \"jab\", once", windows = "0..9", pool_outcomes = TRUE)

# With the same days for all, the estimate is the ratio of the two rates.
inside <- sum(date >= dose & date <= dose + 9)
pooled <- do.call(kccd_study, c(tables[1:3], design))
stopifnot(abs(pooled$estimates$rate_ratio / (inside / 10 / ((people - inside) / 356)) - 1) < 1e-3)
printed <- paste(trimws(capture.output(print(pooled))), collapse = " ")
stopifnot(pooled$estimates$exposed_events == inside, grepl("higher on days 0 to 9", printed))

files <- lapply(tables, function(table) {
  table$subject <- sprintf("%.0f", table$subject)
  file <- tempfile(fileext = ".csv")
  write.csv(table, file, row.names = FALSE)
  file
})
out <- tempfile()
design <- c(design[1:2], list(outcome = c("rash", "fever"), by = "sex", min_count = 2))
from_tables <- do.call(kccd_study, c(tables, design))
from_files <- do.call(kccd_study, c(files, design, out = out))
stopifnot(identical(from_tables$estimates, from_files$estimates), file.exists(file.path(out, "index.html")))
again <- do.call(kccd_study, c(files, config = file.path(out, "study.toml")))
stopifnot(identical(again$estimates, from_files$estimates))
rash <- from_tables$outcomes$rash
stopifnot(rash$fit$subjects == 200, nrow(rash$by_level) == 2, rash$interaction$df == 1, dim(vcov(rash$fit)) == 2)

cdm <- list(
  OBSERVATION_PERIOD = data.frame(
    person_id = ids, observation_period_start_date = origin, observation_period_end_date = origin + 365
  ),
  drug_era = data.frame(person_id = ids, drug_concept_id = 7, drug_era_start_date = dose, drug_era_end_date = dose + 9),
  condition_occurrence = data.frame(person_id = ids, condition_concept_id = 9, condition_start_date = date)
)
omop <- kccd_study(omop = cdm, outcome = 9, focus = "Jab", windows = "0..end", labels = c("7" = "Jab"))
stopifnot(abs(omop$estimates$estimate - pooled$estimates$estimate) < 1e-6, omop$estimates$label == "Jab")

refusal <- function(...) tryCatch(kccd_study(...), error = conditionMessage)
tables$events$date <- format(tables$events$date)
tables$events$date[7] <- "soon, 1"
stopifnot(startsWith(refusal(tables$periods, tables$exposures, tables$events), "events:7: date is 'soon, 1'"))
stopifnot(grepl("no option 'wash-out'", refusal(omop = cdm, outcome = 9, wash_out = 1)))
