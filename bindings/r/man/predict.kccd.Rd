\name{predict.kccd}
\alias{predict.kccd}
\title{Predict from a kccd fit}
\description{
Gives each row's probability under logistic regression, and its expected count under Poisson regression.
Under the other models it gives the row's ratio against a row whose covariates are all 0. Covariates that the
fit has not seen count as 0, with a warning, and so do estimates that are aliased or constant, without one.
}
\usage{
\method{predict}{kccd}(object, newOutcomes = NULL, newCovariates = NULL, ...)
}
\arguments{
\item{object}{A result of \code{\link{kccd}}.}
\item{newOutcomes}{A data frame with \code{rowId} and, for Poisson regression, optionally \code{time}. Without
  \code{newCovariates}, the path of data in any form. Without either, the data of the fit are taken. They
  are not saved with it, so a fit that was read from a file needs them given.}
\item{newCovariates}{A data frame with \code{rowId}, \code{covariateId} and \code{covariateValue}.}
\item{...}{Options for reading a file, such as \code{ignore_columns}.}
}
\value{A numeric vector in the order of the rows, named by \code{rowId}.}
\examples{
outcomes <- data.frame(rowId = 1:6, y = c(1, 1, 0, 1, 0, 0))
covariates <- data.frame(rowId = 1:3, covariateId = 1001, covariateValue = 1)
predict(kccd(outcomes, covariates, model = "logistic", prior = "none"))
}
