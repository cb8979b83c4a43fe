\name{kccd_study}
\alias{kccd_study}
\alias{print.kccd_study}
\title{A Whole Study, from Records to a Report}
\description{
Does what the command \code{kccd study} does: it selects the cases, cuts their time into eras, fits the
self-controlled case series for each outcome and, if \code{out} names a folder, writes the report there.
}
\usage{
kccd_study(periods = NULL, exposures = NULL, events = NULL, omop = NULL, ..., config = NULL)

\method{print}{kccd_study}(x, ...)
}
\arguments{
  \item{periods, exposures, events}{Data frames or files, with the columns \code{subject, start, end} and
    perhaps \code{birth}; \code{subject, drug, start} and perhaps \code{end}; and \code{subject, day} and
    perhaps \code{outcome}. Times are all dates or all day numbers. Messages name a data frame's row as a
    file's line.}
  \item{omop}{In their place: a folder of OMOP tables, a list of data frames named for their tables, or a DBI
    connection, with the option \code{schema} if need be. Of a database, only the cases' records are read.}
  \item{...}{The options of \code{kccd study}, which \code{\link{kccd_options}} lists, with underscores for dashes, such as \code{focus},
    \code{windows}, \code{age_splines}, \code{by}, \code{min_count} and \code{out}. A flag is \code{TRUE},
    a list is a vector, and \code{pool} and \code{windows_for} are named lists. \code{subjects},
    \code{nesting_cohort} and \code{negative_controls}, which has a column \code{drug} or \code{outcome}, may be
    data frames, and the last also a vector of drugs. \code{correct} is \code{"observation"} or \code{"exposure"}, and \code{pre_exposure_bounds} and
    \code{end_bounds} are two numbers each. \code{labels}, \code{groups}, \code{start} and
    \code{weights} may be as in \code{\link{kccd}}.}
  \item{config}{A TOML file of options, which the other arguments overrule.}
  \item{x}{A study.}
}
\value{
A list with \code{estimates}, a data frame for all outcomes, and \code{outcomes}. Each of those has its
\code{question}, \code{answer} and \code{attrition}, whether it \code{failed}, and otherwise its
\code{fit}, as \code{\link{kccd}} returns one. With \code{by} it also has \code{by_level}, the effects in
each level, and \code{interaction}, the test of their difference. A hidden count is \code{NA}.

\code{diagnostics} has the checks of the method's assumptions, with a \code{message} for each that does not
\code{pass}, and \code{verdict} sums them up. With \code{correct} the estimates are the corrected ones, and the
ordinary ones are in the columns \code{standard_*}. With \code{negative_controls} they have the columns
\code{calibrated_*}, and the outcome has \code{calibrated} and \code{null}, as from \code{\link{kccd_calibrate}}.
}
\examples{
set.seed(1)
dose <- sample(30:300, 200, replace = TRUE)
day <- ifelse(runif(200) < 0.1, dose + sample(0:13, 200, replace = TRUE), sample(365, 200, replace = TRUE))
study <- kccd_study(
  data.frame(subject = 1:200, start = 1, end = 365),
  data.frame(subject = 1:200, drug = "vaccine", start = dose),
  data.frame(subject = 1:200, day = day),
  focus = "vaccine", windows = c("0..13", "14..27")
)
study
confint(study$outcomes[[1]]$fit)
}
