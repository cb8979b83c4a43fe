# A study through DBI equals one from data frames, and moves only the cases' records.
library(kccd)
if (!requireNamespace("RSQLite", quietly = TRUE)) {
  cat("SKIPPED: databases, since RSQLite is absent\n")
  quit()
}

set.seed(4)
people <- 400
cases <- 1:150
origin <- as.Date("2020-01-01")
dose <- origin + sample(30:300, people, replace = TRUE)
cdm <- list(
  OBSERVATION_PERIOD = data.frame(
    PERSON_ID = seq_len(people), observation_period_start_date = origin, observation_period_end_date = origin + 365
  ),
  drug_era = data.frame(
    person_id = seq_len(people), drug_concept_id = 7, drug_era_start_date = dose, drug_era_end_date = dose + 29
  ),
  condition_occurrence = data.frame(
    person_id = seq_len(people), condition_concept_id = ifelse(seq_len(people) %in% cases, c(100000, 11), 12),
    condition_start_date = dose + sample(-30:60, people, replace = TRUE)
  ),
  concept_ancestor = data.frame(ancestor_concept_id = 100000, descendant_concept_id = 11)
)
connection <- DBI::dbConnect(RSQLite::SQLite(), ":memory:")
as_stored <- function(column) if (inherits(column, "Date")) format(column) else column
for (name in names(cdm)) DBI::dbWriteTable(connection, name, data.frame(lapply(cdm[[name]], as_stored)))

expected <- kccd_study(omop = cdm, outcome = 100000, focus = 7)
for (schema in list(NULL, "main")) {
  found <- kccd_study(omop = connection, schema = schema, outcome = 100000, focus = 7)
  outcome <- found$outcomes[[1]]
  stopifnot(identical(found$estimates, expected$estimates), outcome$fit$subjects == length(cases))
  stopifnot(outcome$people_read == people, outcome$records_read == 3 * length(cases))
}

refusal <- function(...) tryCatch(kccd_study(omop = connection, outcome = 100000, ...), error = conditionMessage)
invisible(DBI::dbExecute(connection, "CREATE VIEW person AS SELECT * FROM gone"))
stopifnot(grepl("the database: a query failed.*gone", refusal(focus = 7)))
DBI::dbDisconnect(connection)
stopifnot(grepl("connection is closed", refusal()))
