# From R's values to the texts and columns that the library takes.

# Ids and numbers with all their digits, where as.character() would write 1e+05.
as_text <- function(x) {
  if (!is.double(x) || inherits(x, "integer64")) {
    return(as.character(x))
  }
  ifelse(is.finite(x) & x == round(x), sprintf("%.0f", x), sprintf("%.17g", x))
}

fold <- function(names) tolower(gsub("_", "", names, fixed = TRUE))

days_as_numbers <- function(x) if (inherits(x, "difftime") && units(x) == "days") as.double(x) else x

# The named columns of a data frame, in camelCase or snake_case. Ids keep their type.
take_columns <- function(table, what, ids, numbers) {
  if (!is.data.frame(table)) stop(what, " must be a data frame", call. = FALSE)
  lapply(stats::setNames(nm = c(ids, numbers)), function(name) {
    place <- which(fold(names(table)) == fold(name))
    if (length(place) != 1) stop(what, " needs one column ", name, call. = FALSE)
    column <- if (name == "time") days_as_numbers(table[[place]]) else table[[place]]
    if (!is.numeric(column) && !is.logical(column) || length(column) != nrow(table)) {
      stop(what, "$", name, " must be numeric or integer64, not ", class(column)[1], call. = FALSE)
    }
    if (name %in% ids) column else as.double(column)
  })
}

is_path <- function(outcomes, covariates) is.character(outcomes) && is.null(covariates)

is_series <- function(model) is.null(model) || all(model %in% c("sccs", "cpr"))

# Whether these weights are those of the rows of a data frame. Named ones in a case series are its subjects'.
is_by_row <- function(weights, outcomes, model) {
  if (!is.data.frame(outcomes) || is.null(weights)) {
    return(FALSE)
  }
  !is_series(model) || is.atomic(weights) && length(weights) > 0 && is.null(names(weights))
}

# The place among `keys` of each row's id.
match_rows <- function(row_ids, keys) {
  short <- grepl("^-?[0-9.]+e[+][0-9]+$", keys) # names<- writes 100000 as 1e+05.
  keys[short] <- as_text(as.double(keys[short]))
  rows <- as_text(row_ids)
  refuse <- function(ids, fault) {
    if (length(ids) == 0) {
      return()
    }
    stop("weights must name each rowId of outcomes once, or have no names: '", ids[1], "' ", fault, call. = FALSE)
  }
  refuse(keys[duplicated(keys)], "is repeated")
  refuse(setdiff(keys, rows), "is no rowId")
  refuse(setdiff(rows, keys), "has no weight")
  match(rows, keys)
}

in_row_order <- function(weights, row_ids) {
  keys <- names(weights)
  if (is.data.frame(weights)) {
    if (ncol(weights) != 2) stop("a data frame of weights needs two columns: rowId and the weight", call. = FALSE)
    keys <- as_text(weights[[1]])
    weights <- weights[[2]]
  }
  if (!is.numeric(weights) && !is.logical(weights)) {
    stop("weights must be numeric, not ", class(weights)[1], call. = FALSE)
  }
  if (identical(names(weights), as.character(seq_along(row_ids))) && !identical(keys, as_text(row_ids))) {
    stop("the names of weights may be row numbers or rowIds; unname them, or give a data frame of rowId and weight",
      call. = FALSE
    )
  }
  if (!is.null(keys)) weights <- weights[match_rows(row_ids, keys)]
  if (length(weights) != length(row_ids)) stop("weights needs names, or one for each row of outcomes", call. = FALSE)
  as.double(weights)
}

present <- function(table, columns, ignored) columns[fold(columns) %in% setdiff(fold(names(table)), fold(ignored))]

take_covariates <- function(table) take_columns(table, "covariates", c("rowId", "covariateId"), "covariateValue")

check_ignored <- function(table, ignored) {
  for (name in ignored[!fold(ignored) %in% fold(names(table))]) {
    stop("ignore_columns: outcomes has no column ", name, call. = FALSE)
  }
}

# Which of stratumId and time a model takes from the outcomes.
model_columns <- function(table, model, ignored) {
  if (is_series(model)) {
    if (!fold("stratumId") %in% fold(names(table))) {
      stop("outcomes needs one column stratumId; for data that are no case series, choose a model", call. = FALSE)
    }
    return(c("stratumId", "time"))
  }
  check_ignored(table, ignored)
  required <- c("rowId", "y", switch(model, cox = "time", clr_exact = , "conditional-logistic" = "stratumId"))
  for (name in setdiff(required, present(table, required, ignored))) {
    stop("model \"", model, "\" needs the column ", name, " in outcomes",
      if (fold(name) %in% fold(ignored)) ", so it cannot be in ignore_columns",
      call. = FALSE
    )
  }
  c(required, present(table, switch(model, cox = "stratumId", pr = , poisson = "time"), ignored))
}

# Strata that the model does not use may be of any type. The library only warns if they group rows.
unused_strata <- function(table, ignored) {
  place <- match(fold(present(table, "stratumId", ignored)), fold(names(table)))
  column <- if (length(place) == 1) table[[place]]
  if (!is.null(column) && is.atomic(column) && is.null(dim(column))) {
    if (inherits(column, "integer64")) column <- as_text(column)
    ifelse(is.na(column), seq_along(column), match(column, column))
  }
}

# Weights that are given take the place of the column.
take_outcomes <- function(table, given, by_row) {
  if (!is.data.frame(table)) stop("outcomes must be a data frame", call. = FALSE)
  used <- model_columns(table, given$model, given$ignore_columns)
  own_weights <- if (is.null(by_row) && is.null(given$weights)) present(table, "weights", given$ignore_columns)
  numbers <- c("y", intersect("time", used), own_weights)
  columns <- take_columns(table, "outcomes", c("rowId", intersect("stratumId", used)), numbers)
  if (!"stratumId" %in% used) columns$stratumId <- unused_strata(table, given$ignore_columns)
  if (!is.null(by_row)) columns$weights <- in_row_order(by_row, columns$rowId)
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
