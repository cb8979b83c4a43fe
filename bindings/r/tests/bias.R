# Diagnostics, corrections and calibration, against closed forms.
library(kccd)

# With one standard error for all, the null has the controls' mean, and their variance less its square.
set.seed(3)
controls <- rnorm(30, 0.2, 0.3)
out <- tempfile()
table <- data.frame(row = c("mine", 1:30), estimate = c(1, controls), se = 0.1, true_log_rr = c(NA, rep(0, 30)))
found <- kccd_calibrate(table, out)
null <- setNames(found$null$value, found$null$quantity)
spread <- sqrt(mean((controls - mean(controls))^2))
stopifnot(abs(null[["mean"]] - mean(controls)) < 1e-6, abs(null[["sd"]] - sqrt(spread^2 - 0.01)) < 1e-5)
stopifnot(abs(found$calibrated$calibrated_p[1] / (2 * pnorm((mean(controls) - 1) / spread)) - 1) < 1e-4)
stopifnot(isTRUE(all.equal(read.csv(file.path(out, "calibrated.csv")), found$calibrated, tolerance = 1e-7)))
stopifnot(grepl("there are 3", tryCatch(kccd_calibrate(table[1:4, ]), error = conditionMessage)))

# The dose does nothing, and nobody gets it after their event.
people <- 3000
dose <- sample(20:300, people, replace = TRUE)
day <- sample(365, people, replace = TRUE)
periods <- data.frame(subject = seq_len(people), start = 1, end = 365)
exposures <- data.frame(subject = seq_len(people), drug = "jab", start = dose)[dose <= day, ]
events <- data.frame(subject = seq_len(people), day = day)
study <- kccd_study(periods, exposures, events, windows = "1..30", correct = "exposure", end_bounds = c(0.25, 4))
row <- study$estimates
stopifnot(abs(row$estimate) < 3 * row$se, row$standard_lower > 0.2, row$interval == "sandwich", row$p_value > 0.002)
checks <- study$outcomes[[1]]$diagnostics
before <- checks[checks$name == "pre_exposure", ]
stopifnot(before$covariate == "jab", before$value == 0, !before$pass, grepl("delay or prevent", before$message))
stopifnot(checks$pass[checks$name == "mdrr"], any(grepl("allows for", capture.output(print(study)))))

# A third die within days of their event, and the others are observed to the end.
end <- ifelse(runif(people) < 1 / 3, pmin(day + rpois(people, 3), 365), 365)
periods <- data.frame(subject = seq_len(people), start = 1, end = end, censored = end < 365)
drugs <- c("jab", paste0("control", 1:6))
starts <- sample(-30:365, 7 * people, replace = TRUE)
exposures <- data.frame(subject = rep(seq_len(people), each = 7), drug = drugs, start = starts)
study <- kccd_study(
  periods, exposures, events,
  windows = "0..30", focus = "jab", variance = 1, correct = "observation",
  negative_controls = data.frame(drug = drugs[-1])
)
outcome <- study$outcomes[[1]]
row <- study$estimates[study$estimates$covariate == "jab@0..30", ]
own <- outcome$calibrated[outcome$calibrated$row == "jab@0..30", ]
shift <- outcome$null$value[outcome$null$quantity == "mean"]
stopifnot(abs(row$estimate) < 3 * row$se, !is.na(row$standard_estimate), own$raw_estimate == row$estimate)
stopifnot(abs(row$calibrated_estimate - (row$estimate - shift)) < 1e-9, "ease" %in% outcome$diagnostics$name)
