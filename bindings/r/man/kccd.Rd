\name{kccd}
\alias{kccd}
\title{Fit the Bayesian self-controlled case series, or a regression}
\description{
Estimates each covariate's log rate ratio, odds ratio or hazard ratio, with cross-validation and with posterior, bootstrap and
profile intervals as asked. It can be interrupted. Bad input is an error; a fit that fails numerically returns with a
warning, and marks each estimate's status.
}
\usage{
kccd(outcomes, covariates, prior = "auto", variance = NULL, unpenalized = NULL,
     bootstrap = 0, profile = NULL, groups = NULL, group_variance = "cv", labels = NULL,
     folds = 10, grid = NULL, seed = 1, weights = NULL, start = NULL, engine = "tiled",
     backend = "auto", threads = 0, precision = "single", tolerance = NULL,
     max_iterations = 10000, out = NULL, draws = 0, save_draws = FALSE, fdr = NULL,
     profile_grid = NULL, covariance = FALSE, outcome = NULL, model = NULL, ...)
}
\arguments{
\item{outcomes}{A data frame with \code{rowId}, \code{stratumId}, \code{y} and \code{time},
  and optionally \code{weights}, which must be the same in all rows of a stratum. A regression needs only
  the columns that its \code{model} uses, ignores the others, and takes a weight for each row.
  \code{time} is a number, or a \code{difftime} in days. Ids are
  integers, whole doubles or \code{integer64}. Rows may come in any order. Without \code{covariates},
  it is the path of data in any form that \command{kccd fit} reads.}
\item{covariates}{A data frame with \code{rowId}, \code{covariateId} and \code{covariateValue}.}
\item{prior}{\code{"laplace"}, \code{"normal"}, \code{"none"}, or \code{"mixture"}, which has a point mass at no effect.
  \code{"auto"} is the mixture with draws, none for few covariates with many events, and otherwise Laplace.}
\item{variance, group_variance}{The prior variance of effects and of group effects, or \code{"cv"},
  or \code{"sample"} to draw it with the effects. If one is sampled, so is the other unless it is a number.}
\item{unpenalized}{Ids of covariates without a prior. They get standard errors.}
\item{bootstrap}{The number of bootstrap replicates.}
\item{profile}{Ids of covariates that get a profile-likelihood interval and, without a prior, a
  likelihood-ratio \code{p_value}.}
\item{groups, labels, start}{Each covariate's group, display name or starting value: a vector named
  by id, or a data frame of two columns.}
\item{weights}{A vector without names has one for each row of the data frame \code{outcomes}. In the form of
  \code{groups}, they are by \code{stratumId} in a case series, where other subjects have weight 1, and by
  \code{rowId} in a regression, where they must name each row once. All take the place of the column of that name.
  For a regression in a file they multiply that column, and must name each row, or each stratum where folds draw strata.}
\item{folds}{The number of folds.}
\item{grid}{\code{c(low, high, steps)}. By default, the best variance is bracketed and refined.}
\item{seed}{For folds, replicates and draws. R's own random numbers are not used.}
\item{engine}{\code{"tiled"}, \code{"sparse"} or \code{"dense"}. The last two are for the case series only.}
\item{backend}{\code{"auto"}, \code{"serial"}, \code{"openmp"} or \code{"cuda"}.}
\item{threads}{0 takes all cores. Within \code{parallel::mclapply}, 1 is best.}
\item{precision}{\code{"single"}, which turns to double where it must, or \code{"double"}.}
\item{tolerance}{The error allowed in each estimate; 1e-4 by default.}
\item{max_iterations}{The limit on passes or cycles.}
\item{out}{A folder that gets the files of the \command{kccd} command, the report included.}
\item{draws}{The least number of draws from the posterior, or \code{"auto"} to go on until the chains
  have mixed. A sampled variance turns 0 into \code{"auto"}.}
\item{save_draws}{Whether the result has the draws themselves.}
\item{fdr}{The Bayesian false discovery rate of the signals; 0.05 by default.}
\item{profile_grid}{\code{c(low, high, steps)}: the ratios at which each profile is taken.}
\item{covariance}{Whether to keep the covariance of the estimates without a prior, for \code{vcov}.}
\item{outcome}{The outcome to fit, in a file with several.}
\item{model}{\code{"sccs"}, \code{"logistic"}, \code{"poisson"}, \code{"conditional-logistic"} or
  \code{"cox"}; or Cyclops's \code{"cpr"}, \code{"lr"}, \code{"pr"} or \code{"clr_exact"}. By default, that of a
  binary file, or else the case series.}
\item{...}{Any other of the \code{\link{kccd_options}}.}
}
\value{
A list of class \code{"kccd"}, with the data frames \code{estimates}, \code{class_effects},
\code{cv} and \code{profile}, and with \code{converged}, \code{variance}, \code{log_likelihood},
\code{warnings}, \code{seconds} and the counts of the data. Every estimate has the 95\% limits
\code{lower} and \code{upper}, their method \code{interval}, and counts of what was exposed. Limits
are on the log scale. The column \code{rate_ratio} is named \code{odds_ratio} or \code{hazard_ratio} where the
\code{model} makes it one. Logistic and Poisson regression have \code{intercept} as their first estimate.
A regression also has \code{strata}, their number or 0, and \code{weighted}.

With draws, the estimates gain \code{post_mean}, \code{post_sd},
\code{post_lower}, \code{post_upper}, \code{prob_positive}, \code{ess}, \code{rhat}, \code{ess_tail} and,
under the mixture, \code{fdr}. The list \code{sampling} describes the chains, and \code{variances} has the posterior of
those that were sampled. \code{save_draws} adds the data frame \code{draws}, with \code{chain},
\code{draw} and a column for each covariate, and \code{prior_draws} for group effects and variances.
}
\seealso{\code{\link{predict.kccd}}, \code{\link{confint.kccd}} and the other methods.}
\examples{
outcomes <- data.frame(rowId = 1:6, stratumId = rep(1:3, each = 2),
                       y = c(2, 1, 1, 2, 0, 2), time = c(30, 300))
covariates <- data.frame(rowId = c(1, 3, 5), covariateId = 1001, covariateValue = 1)
fit <- kccd(outcomes, covariates, prior = "none", profile = 1001)
exp(confint(fit))
}
