\name{kccd_options}
\alias{kccd_options}
\title{The Options of a Fit or a Study}
\description{
Lists the options that \code{\link{kccd}} and \code{\link{kccd_study}} take, which are those of the commands
\code{kccd fit} and \code{kccd study}.
}
\usage{
kccd_options(command = c("fit", "study"))
}
\arguments{
  \item{command}{Whose options to list.}
}
\value{
A data frame with each option's \code{name}, its \code{kind}, a \code{placeholder} for its value, and its
\code{help}. A \code{"flag"} is \code{TRUE} or \code{FALSE}, a \code{"list"} is a vector, and
\code{"named_lists"} are a named list of vectors.
}
\examples{
head(kccd_options("study"))
}
