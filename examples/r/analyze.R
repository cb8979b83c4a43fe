# One drug and its profile interval, from the two data frames that Cyclops takes.
library(kccd)

set.seed(1)
people <- 2000
outcomes <- data.frame(rowId = seq_len(2 * people), stratumId = rep(seq_len(people), each = 2), time = c(30, 300))
exposed <- outcomes$time == 30
frailty <- rexp(people)[outcomes$stratumId]
outcomes$y <- rpois(nrow(outcomes), frailty * outcomes$time / 300 * ifelse(exposed, 2.5, 1))
covariates <- data.frame(rowId = outcomes$rowId[exposed], covariateId = 1124300, covariateValue = 1)

fit <- kccd(outcomes, covariates, prior = "none", profile = 1124300, labels = c("1124300" = "diclofenac"))
print(summary(fit))
print(exp(confint(fit)))
