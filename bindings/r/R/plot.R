plot_effects <- function(fit, ...) {
  rows <- effects_of(fit)
  share <- ifelse(is.na(rows$nonzero_share), as.numeric(rows$estimate != 0), rows$nonzero_share)
  shown <- which(is.finite(rows$estimate) & share > 0.5)
  shown <- shown[order(-rows$estimate[shown])]
  rank <- seq_along(shown)
  limits <- exp(pmin(pmax(cbind(rows$lower, rows$upper)[shown, , drop = FALSE], -12), 12))
  ratios <- exp(rows$estimate[shown])
  named <- length(shown) <= 30
  frame <- list(
    x = rank, y = ratios, type = "n", log = "y", xlim = c(0.5, length(shown) + 0.5),
    ylim = range(limits, ratios, 0.9, 1.1, na.rm = TRUE), xaxt = if (named) "n" else "s",
    xlab = if (named) "" else "Rank by estimate",
    ylab = sub("(.)(.*)_", "\\U\\1\\E\\2 ", ratio_column(fit), perl = TRUE)
  )
  do.call(graphics::plot, utils::modifyList(frame, list(...)))
  graphics::abline(h = 1)
  if (length(shown) == 0) {
    return()
  }
  if (named) graphics::axis(1, rank, display_names(rows)[shown], las = 2, cex.axis = 0.8)
  graphics::segments(rank, limits[, 1], rank, limits[, 2], col = grDevices::gray(1.4 - 1.15 * share[shown]))
  graphics::points(rank, ratios, pch = 20, col = "firebrick")
}

plot_cv <- function(fit, ...) {
  if (nrow(fit$cv) == 0) stop("this fit had no cross-validation", call. = FALSE)
  cv <- fit$cv[fit$cv$group_variance %in% fit$group_variance, ]
  curve <- list(
    x = cv$variance, y = cv$log_likelihood, type = "b", log = "x",
    xlab = "Prior variance", ylab = "Held-out log-likelihood"
  )
  do.call(graphics::plot, utils::modifyList(curve, list(...)))
  graphics::abline(v = fit$variance, col = "firebrick")
}

plot.kccd <- function(x, which = c("effects", "cv"), ...) {
  switch(match.arg(which),
    effects = plot_effects(x, ...),
    cv = plot_cv(x, ...)
  )
  invisible(x)
}
