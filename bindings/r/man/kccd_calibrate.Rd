\name{kccd_calibrate}
\alias{kccd_calibrate}
\title{Calibrate Estimates against Negative Controls}
\description{
Does what the command \code{kccd calibrate} does: it fits the distribution of systematic error to the negative
controls among any estimates, and gives each estimate a p-value and limits that allow for it.
}
\usage{
kccd_calibrate(table, out = NULL)
}
\arguments{
  \item{table}{A data frame with \code{estimate} and \code{se}, of the log of a ratio, and \code{true_log_rr}.
    That is 0 for a negative control, of which five are needed, another number for a positive control, and
    otherwise \code{NA}. A column \code{row} names the rows.}
  \item{out}{A folder for the command's files, which include the calibration plot.}
}
\value{
A list of two data frames. \code{calibrated} has each row's \code{p} before calibration, its
\code{calibrated_p}, and its calibrated \code{estimate}, \code{lower} and \code{upper} as logs.
\code{predictive_lower}, \code{predictive_upper} and \code{predictive_p} also allow for having few controls. With positive
controls it also has \code{model_estimate}, \code{model_lower} and \code{model_upper}. \code{null} has the
\code{mean} and \code{sd} of the systematic error, and its expected size, \code{ease}.
}
\examples{
set.seed(1)
table <- data.frame(estimate = c(0.6, rnorm(20, 0.2, 0.25)), se = 0.1, true_log_rr = c(NA, rep(0, 20)))
calibration <- kccd_calibrate(table)
calibration$calibrated[1, ]
calibration$null
}
