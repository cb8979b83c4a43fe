\name{confint.kccd}
\alias{coef.kccd}
\alias{confint.kccd}
\alias{logLik.kccd}
\alias{plot.kccd}
\alias{print.kccd}
\alias{print.summary.kccd}
\alias{summary.kccd}
\alias{vcov.kccd}
\title{Methods for a kccd fit}
\description{
\code{coef}, \code{confint} and \code{vcov} are on the log scale. \code{print}, \code{summary} and \code{plot}
show rate, odds or hazard ratios, highest first and without an intercept, with the limits \code{lower} and \code{upper} of the estimates.
With draws, \code{print} and \code{summary} rank them by the probability of a ratio above 1.
For a case series, \code{logLik} leaves out the constant \code{sum(y * log(time))}, and for Poisson regression
\code{sum(y * log(time) - lgamma(y + 1))}.
}
\usage{
\method{coef}{kccd}(object, ...)
\method{confint}{kccd}(object, parm, level = 0.95,
        method = c("best", "profile", "bootstrap", "wald", "posterior"), ...)
\method{logLik}{kccd}(object, ...)
\method{plot}{kccd}(x, which = c("effects", "cv"), ...)
\method{print}{kccd}(x, ...)
\method{summary}{kccd}(object, ...)
\method{vcov}{kccd}(object, ...)
\method{print}{summary.kccd}(x, n = 50, ...)
}
\arguments{
\item{object, x}{A result of \code{\link{kccd}}, or its summary.}
\item{parm}{Covariate ids, not positions. By default, all.}
\item{level}{Only Wald intervals can have a level other than 0.95.}
\item{method}{\code{"best"} takes the fit's \code{lower} and \code{upper}, which \code{summary} shows.
  Draws, profiles and the bootstrap are asked for in \code{kccd}.}
\item{which}{The effects that are non-zero (in over half of the replicates, if there are any), or
  the cross-validation curve.}
\item{n}{The number of rows to print.}
\item{...}{For \code{plot}, graphical parameters.}
}
