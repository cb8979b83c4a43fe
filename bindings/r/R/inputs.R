# From R's values to the texts and columns that the library takes.

# Ids and numbers with all their digits, where as.character() would write 1e+05.
as_text <- function(x) {
  if (!is.double(x) || inherits(x, "integer64")) {
    return(as.character(x))
  }
  ifelse(is.finite(x) & x == round(x), sprintf("%.0f", x), sprintf("%.17g", x))
}

fold <- function(names) tolower(gsub("_", "", names, fixed = TRUE))

# The named columns of a data frame, in camelCase or snake_case. Ids keep their type.
take_columns <- function(table, what, ids, numbers) {
  if (!is.data.frame(table)) stop(what, " must be a data frame", call. = FALSE)
  lapply(stats::setNames(nm = c(ids, numbers)), function(name) {
    place <- which(fold(names(table)) == fold(name))
    if (length(place) != 1) stop(what, " needs one column ", name, call. = FALSE)
    column <- table[[place]]
    if (!is.numeric(column) && !is.logical(column) || length(column) != nrow(table)) {
      stop(what, "$", name, " must be numeric or integer64, not ", class(column)[1], call. = FALSE)
    }
    if (name %in% ids) column else as.double(column)
  })
}

is_path <- function(outcomes, covariates) is.character(outcomes) && is.null(covariates)

# As Cyclops takes them: without names. Otherwise NULL.
weights_by_row <- function(weights, outcomes) {
  if (is.data.frame(outcomes) && is.atomic(weights) && is.null(names(weights))) weights
}

present <- function(table, columns, ignored) columns[fold(columns) %in% setdiff(fold(names(table)), fold(ignored))]

take_covariates <- function(table) take_columns(table, "covariates", c("rowId", "covariateId"), "covariateValue")

# What a regression needs of the outcomes is left to the library. Weights by row take the place of the column.
take_outcomes <- function(table, given, by_row) {
  series <- is.null(given$model) || given$model %in% c("sccs", "cpr")
  wanted <- function(column) if (series) column else present(table, column, given$ignore_columns)
  replaced <- !is.null(by_row) || (series && !is.null(given$weights))
  own_weights <- if (!replaced) present(table, "weights", given$ignore_columns)
  columns <- take_columns(table, "outcomes", c("rowId", wanted("stratumId")), c("y", wanted("time"), own_weights))
  if (!is.null(by_row)) {
    if (length(by_row) != nrow(table)) stop("weights needs names, or one for each row of outcomes", call. = FALSE)
    columns$weights <- as.double(by_row)
  }
  columns[c("rowId", "stratumId", "y", "time", "weights")]
}

# A named vector, from one or from a data frame of two columns.
as_mapping <- function(x, what, convert) {
  if (is.null(x)) {
    return(NULL)
  }
  keys <- if (is.data.frame(x)) as_text(x[[1]]) else names(x)
  values <- if (is.data.frame(x)) x[[2]] else x
  if (is.null(keys) || anyNA(keys) || anyDuplicated(keys) > 0 || anyNA(values)) {
    stop(what, " must be a named vector or a data frame of two columns, without NA or repeated ids", call. = FALSE)
  }
  stats::setNames(convert(values), keys)
}

# A time of day is dropped in the column's own time zone, where it names the day that was meant.
as_record_column <- function(column) {
  if (inherits(column, "POSIXt")) column <- as.Date(format(column, "%Y-%m-%d"))
  if (inherits(column, "Date")) {
    return(structure(as.double(column), class = "Date"))
  }
  if (inherits(column, "integer64")) {
    return(column)
  }
  if (is.numeric(column) || inherits(column, "difftime")) {
    return(if (is.numeric(column)) as.double(column) else as.double(column, units = "days"))
  }
  enc2utf8(as.character(column))
}

# Those of a data frame that hold one value a row.
as_columns <- function(table) {
  plain <- function(column) inherits(column, "POSIXt") || (!is.list(column) && length(column) == nrow(table))
  columns <- lapply(Filter(plain, as.list(table)), as_record_column)
  stats::setNames(columns, enc2utf8(as.character(names(columns))))
}
